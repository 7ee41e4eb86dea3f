import { open } from 'node:fs/promises'

/** A new file's name is durable only once its folder is synced. Windows neither needs nor allows that. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return
  const folder = await open(path)
  await folder.sync().finally(() => folder.close())
}
