import { ensureCommand } from './setup.js';

/** Tests run the bundled command, which must not be older than its source, in watch mode either. */
export default function setup(project) {
  ensureCommand();
  project.onTestsRerun(ensureCommand);
}
