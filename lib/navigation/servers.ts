/** A configured server, as a page names it. */
export interface ServerLabel {
  name: string;
  colour?: string;
}

export interface ListedServer extends ServerLabel {
  /** Who is signed in to it in this browser, if anyone. */
  user?: string;
}
