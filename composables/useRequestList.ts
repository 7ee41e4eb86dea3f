import type { Vocabulary } from '#shared/filter/suggest.ts'

const PAGE_SIZE = 200
const CATCH_UP_GAP_MS = 200
const REFILTER_GAP_MS = 1000
const SAMPLED_FOR_SUGGESTIONS = 30

/** A search that ends within this time shows no progress, and its matches take the place of the old rows at once. */
const QUICK_SEARCH_MS = 300

/** While the list follows arrivals, older rows past this many are dropped. Scrolling loads them again. */
const MAX_FOLLOWED_ROWS = 1000

/** So many of the requests that were last fetched are kept whole. */
const MAX_RECALLED = 2 * PAGE_SIZE

export interface RequestList {
  /** Newest first. */
  rows: ShallowRef<RequestRow[]>
  /** The filter that the rows are for. It trails the wanted one for a moment. */
  shownFilter: Ref<string | undefined>
  isLoading: Ref<boolean>
  /** Set while a search is under way that has proved not to be quick. */
  progress: ShallowRef<{ examined: number } | undefined>
  error: Ref<string | undefined>
  hasOlder: ComputedRef<boolean>
  /** While either is set, arrivals wait, so that nothing moves under the reader. */
  isScrolled: Ref<boolean>
  isPaused: Ref<boolean>
  /** Whether any JSON-RPC call has been seen, in which case its views are offered. */
  hasCalls: Ref<boolean>
  /** What the filter box can suggest, from the requests seen so far. */
  vocabulary: Vocabulary
  /** How many arrivals wait. Infinity when there are too many to have kept them. */
  waitingCount: ComputedRef<number>
  /** A request as it was last seen, if that was lately. It can be shown while a fresh copy loads. */
  recall: (id: string) => CapturedRequest | undefined
  loadOlder: () => Promise<void>
  reload: () => Promise<void>
}

/**
 * The requests of one endpoint or of `ALL_ENDPOINTS`, kept up to date.
 * Arrivals are fetched through the filter, so the server's matcher is the only one.
 */
export function useRequestList(endpointId: string, filter: () => string | undefined): RequestList {
  const rows = shallowRef<RequestRow[]>([])
  const waiting = shallowRef<RequestRow[] | 'too many'>([])
  const shownFilter = ref<string>()
  const isLoading = ref(true)
  const progress = shallowRef<{ examined: number }>()
  const error = ref<string>()
  /** The requests below this `seq` have not been looked at. Null once all have. */
  const olderThan = ref<number | null>(null)
  const hasOlder = computed(() => olderThan.value !== null)
  const isScrolled = ref(false)
  const isPaused = ref(false)
  const isHeld = computed(() => isScrolled.value || isPaused.value)
  const hasCalls = ref(false)
  const vocabulary: Vocabulary = shallowReactive(new Map())

  let current = new AbortController()
  /** Arrivals can be fetched only once it is known where the list begins. */
  let hasNewest = false
  let examined = 0
  /** A change has made a request match the filter, or cease to. */
  let isStale = false
  /** The `seq` of each request that has changed since the filter was last tried on it. */
  const untried = new Set<number>()
  /** The newest `seq` that the stream has announced, and the newest that has been fetched or passed over. */
  const seq = { announced: 0, fetched: 0 }
  /** What has become of requests since they arrived: a newer row, or null for one that is deleted. */
  const changes = new Map<string, RequestRow | null>()
  const changed = (list: RequestRow[]): RequestRow[] => list.flatMap(row => changes.has(row.id) ? changes.get(row.id) ?? [] : row)

  const recalled = shallowReactive(new Map<string, CapturedRequest>())

  function remember(requests: CapturedRequest[]): void {
    for (const request of requests) {
      recalled.delete(request.id)
      recalled.set(request.id, request)
    }
    for (const id of recalled.keys()) {
      if (recalled.size <= MAX_RECALLED) break
      recalled.delete(id)
    }
  }

  function toRows(requests: CapturedRequest[]): RequestRow[] {
    for (const request of requests.slice(0, SAMPLED_FOR_SUGGESTIONS)) learnFromRequest(vocabulary, request)
    remember(requests)
    hasCalls.value ||= requests.some(({ rpc }) => rpc && rpc.kind !== 'hook')
    return changed(requests.map(toRequestRow))
  }

  async function fetchRows(page: { before?: number, after?: number }): Promise<{ found: RequestRow[], hasMore: boolean }> {
    const { requests, hasMore } = await api.requests(endpointId, { ...page, q: filter(), limit: PAGE_SIZE, count: 0 }, current.signal)
    return { found: toRows(requests), hasMore }
  }

  /** Without `before` it begins with the newest. Each step replaces the rows of the stretch that it looked at. */
  async function loadPage(before: number | undefined, signal: AbortSignal): Promise<void> {
    const { announced } = seq
    const q = filter()
    for (let wanted = PAGE_SIZE; ;) {
      const { requests, next, ...step } = await api.search(endpointId, { q, before, limit: wanted }, signal)
      signal.throwIfAborted()
      wanted -= requests.length
      examined += step.examined
      const isLast = next === null || wanted === 0

      error.value = undefined
      showFilter(q)
      const newer = rows.value.filter(row => row.seq >= (before ?? Infinity))
      const older = isLast ? [] : rows.value.filter(row => row.seq < next)
      rows.value = newer.concat(toRows(requests), older)
      olderThan.value = next
      if (before === undefined) followFrom(Math.max(announced, requests[0]?.seq ?? next ?? 0))
      if (isLast) return
      if (q) progress.value = { examined }
      before = next
    }
  }

  function showFilter(q: string | undefined): void {
    if (q === shownFilter.value) return
    shownFilter.value = q
    rows.value = []
    waiting.value = []
    olderThan.value = null
  }

  function followFrom(newest: number): void {
    hasNewest = true
    waiting.value = []
    seq.fetched = newest
    if (seq.announced > newest) catchUp()
  }

  async function load(before?: number): Promise<void> {
    const { signal } = current
    isLoading.value = true
    const slowTimer = setTimeout(() => {
      if (signal.aborted) return
      error.value = undefined
      showFilter(filter())
      if (filter()) progress.value ??= { examined }
    }, QUICK_SEARCH_MS)
    const failure = await loadPage(before, signal).then(() => undefined, messageOf)
    clearTimeout(slowTimer)
    if (signal.aborted) return
    showFilter(filter())
    error.value = failure
    progress.value = undefined
    isLoading.value = false
    if (!failure && seq.announced > seq.fetched) catchUp()
  }

  function reload(): Promise<void> {
    current.abort()
    current = new AbortController()
    isStale = false
    hasNewest = false
    examined = 0
    progress.value &&= filter() ? { examined } : undefined
    return load()
  }

  async function loadOlder(): Promise<void> {
    if (!isLoading.value && olderThan.value !== null) await load(olderThan.value)
  }

  const catchUp = coalesce(async () => {
    if (!hasNewest || error.value || waiting.value === 'too many') return
    const { announced } = seq
    const { found, hasMore } = await fetchRows({ after: seq.fetched })
    seq.fetched = Math.max(announced, seq.fetched, found.at(-1)?.seq ?? 0)
    const arrivals = [...found.reverse(), ...waitingRows()]
    waiting.value = hasMore || arrivals.length > MAX_FOLLOWED_ROWS ? 'too many' : arrivals
    await showWaiting()
  }, CATCH_UP_GAP_MS)

  async function showWaiting(): Promise<void> {
    if (isHeld.value) return
    if (isStale || waiting.value === 'too many') return reload()
    if (waiting.value.length === 0) return
    const all = waiting.value.concat(rows.value)
    // An older page that is on its way continues from the last row, which must therefore stay.
    const kept = isLoading.value ? all.length : MAX_FOLLOWED_ROWS
    rows.value = all.slice(0, kept)
    if (all.length > kept) olderThan.value = rows.value.at(-1)?.seq ?? null
    waiting.value = []
  }

  const applyChanges = coalesce(async () => {
    rows.value = changed(rows.value)
    if (waiting.value !== 'too many') waiting.value = changed(waiting.value)
    // They are also kept for pages that are on their way, but not without end.
    if (changes.size > MAX_FOLLOWED_ROWS) changes.clear()
  }, CATCH_UP_GAP_MS)

  /** Asks only about the stretch that changed, because the whole search may be a long one. */
  const refilter = coalesce(async () => {
    const tried = [...untried].filter(changedSeq => changedSeq >= (olderThan.value ?? 0))
    untried.clear()
    if (tried.length === 0) return
    const { found, hasMore } = await fetchRows({ after: Math.min(...tried) - 1, before: Math.max(...tried) + 1 })
    const [matching, listed] = [seqsOf(found), seqsOf([...rows.value, ...waitingRows()])]
    isStale ||= hasMore || tried.some(changedSeq => matching.has(changedSeq) !== listed.has(changedSeq))
    await showWaiting()
  }, REFILTER_GAP_MS)

  function waitingRows(): RequestRow[] {
    return waiting.value === 'too many' ? [] : waiting.value
  }

  useLiveEvents().onEvent((event) => {
    if (event.type === 'connected') {
      changes.clear()
      return isHeld.value ? catchUp() : void reload()
    }
    if (!('endpointId' in event) || ![event.endpointId, ALL_ENDPOINTS].includes(endpointId)) return
    if (event.type === 'cleared') {
      recalled.clear()
      void reload()
    }
    if (event.type === 'updated' && recalled.has(event.request.id)) recalled.set(event.request.id, event.request)
    if (event.type === 'deleted') recalled.delete(event.requestId)
    if (event.type === 'received') {
      seq.announced = event.request.seq
      catchUp()
    }
    if (event.type === 'updated') changes.set(event.request.id, toRequestRow(event.request))
    if (event.type === 'deleted') changes.set(event.requestId, null)
    if (event.type === 'updated' || event.type === 'deleted') applyChanges()
    if (event.type === 'updated' && filter()) {
      untried.add(event.request.seq)
      refilter()
    }
  })
  watch(isHeld, showWaiting)
  watch(filter, reload)
  onScopeDispose(() => current.abort())
  void reload()

  const waitingCount = computed(() => waiting.value === 'too many' ? Infinity : waiting.value.length)
  const recall = (id: string): CapturedRequest | undefined => recalled.get(id)
  return {
    rows, shownFilter, isLoading, progress, error, hasOlder, isScrolled, isPaused, hasCalls, vocabulary, waitingCount,
    recall, loadOlder, reload,
  }
}

function seqsOf(rows: RequestRow[]): Set<number> {
  return new Set(rows.map(({ seq }) => seq))
}
