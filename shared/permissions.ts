/** What an operation can ask of its caller. `server/identity/permissions.ts` says who has which. */
export type Permission
  /** What is open to everyone, such as asking whether the server runs. */
  = | 'server.public'
    /** Log in and out. */
    | 'server.login'
    /** Read the API's description, and list the MCP tools. */
    | 'server.describe'
    | 'session.read'
    /** Move a browser into a session, by its friendly ID or a link. */
    | 'session.enter'
    /** Delete the session, replace its CA, and see, replace or hand out what opens it. */
    | 'session.manage'
    | 'keys.read'
    | 'keys.manage'
    | 'endpoints.read'
    | 'endpoints.write'
    /** See the credentials in an endpoint's settings and in the deliveries that were made with them. */
    | 'credentials.read'
    | 'requests.read'
    /** Annotate, delete and import requests. */
    | 'requests.write'
    /** Have traffic stored as it happens: through the proxy, from "tapline wrap", or as reported calls. */
    | 'requests.record'
    /** Have the server send requests, and report those that the caller sent itself. */
    | 'requests.send'
    | 'holds.decide'
