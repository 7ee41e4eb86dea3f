// What is known of an exchange that went on to another server, and the proxy's own shapes in the API.

export { PHASES } from './enums.ts'
export type { ApiHostStats } from './schemas/replies/stats.ts'
export type {
  ApiAuthority, ApiMessage, ApiProxy, MessageHead, Origin, Phase, Timings, Transferred,
} from './schemas/replies/traffic.ts'

export function openedWebSocket({ source, response }: { source: string, response: { status: number } | null }): boolean {
  return source === 'proxy' && response?.status === 101
}
