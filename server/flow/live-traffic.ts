import type { Core } from '../core.ts'
import type { Recorder } from '../record/recorder.ts'
import type { EndpointDirectory } from './directory.ts'
import type { Flow } from './flow.ts'
import type { Intake } from './intake.ts'
import type { Plugin } from './plugin.ts'
import type { SseStreams } from './sse-streams.ts'

/** What a transport needs to serve senders on a socket. */
export interface LiveTraffic extends Core {
  directory: EndpointDirectory
  intake: Intake
  flow: Flow
  recorder: Recorder
  plugins: Plugin[]
  sseStreams: SseStreams
}
