const RETRY_MS = [500, 1000, 2000, 5000]

export type StreamNews = { isOpen: boolean } | { data: string }

/**
 * One event stream for all of a browser's tabs. Browsers open six HTTP/1.1 connections to a host, so with a stream each,
 * the sixth tab would hang them all. Locks exist only on HTTPS and localhost; elsewhere each tab has its own. Returns the way to stop.
 */
export function shareEventStream(url: string, listener: (news: StreamNews) => void): () => void {
  if (!window.isSecureContext) return keepOpen(url, listener)

  const channel = new BroadcastChannel(url)
  const ended = new AbortController()
  let close: (() => void) | undefined

  function lead(): void {
    close?.()
    close = keepOpen(url, (news) => {
      channel.postMessage(news)
      listener(news)
    })
  }

  // A new tab may have come with a new login or session, so the leader starts its stream afresh.
  channel.onmessage = ({ data }: MessageEvent<StreamNews | 'joined'>) => data === 'joined' ? close && lead() : listener(data)
  channel.postMessage('joined')
  void navigator.locks.request(url, { signal: ended.signal }, () => {
    lead()
    return new Promise(resolve => ended.signal.addEventListener('abort', resolve))
  }).catch(() => undefined)

  return () => {
    ended.abort()
    close?.()
    channel.close()
  }
}

/** The browser's own retry gives up at the first error status, which a proxy sends during every restart. */
function keepOpen(url: string, listener: (news: StreamNews) => void): () => void {
  let source: EventSource
  let retry: ReturnType<typeof setTimeout> | undefined
  let failures = 0

  function open(): void {
    source = new EventSource(url)
    source.onmessage = ({ data }: MessageEvent<string>) => listener({ data })
    source.onopen = () => {
      failures = 0
      listener({ isOpen: true })
    }
    source.onerror = () => {
      source.close()
      listener({ isOpen: false })
      retry = setTimeout(open, RETRY_MS[Math.min(failures++, RETRY_MS.length - 1)])
    }
  }

  open()
  return () => {
    clearTimeout(retry)
    source.close()
  }
}
