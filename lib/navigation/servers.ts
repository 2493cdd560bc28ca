/** A page names a configured server by this label. */
export interface ServerLabel {
  name: string;
  colour?: string;
}

export interface ListedServer extends ServerLabel {
  /** This user is signed in to the server in this browser. */
  user?: string;
}
