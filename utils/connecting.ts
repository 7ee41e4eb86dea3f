/** As other programs are to be given it. */
export function serverUrl(): string {
  return (location.origin + appUrl('')).replace(/\/$/, '')
}

export function loginCommand(secret: string): string {
  return `tapline login ${serverUrl()} --key ${secret}`
}

/** Since version 12, npm installs from a URL only if it is told that it may. */
export function installCommand(): string {
  return `npm install --global --allow-remote=all ${serverUrl()}/cli/tapline.tgz`
}

/** Whether a snippet runs the command: in a shell, or as the `command` of some settings. */
export function runsTapline(snippet: string): boolean {
  return /(?:^|\$\(|"command": ?")tapline[ "]/m.test(snippet)
}
