interface Loaded<Value> {
  value: ShallowRef<Value | undefined>
  error: ShallowRef<Error | undefined>
  isLoading: Ref<boolean>
  /** Loads again, and keeps showing the old value meanwhile. */
  reload: () => Promise<void>
}

/**
 * Loads something whenever `key` changes, and calls off the load that this makes stale. The old value goes at once.
 * Do not keep it on the screen: it would stand under the new heading, and its buttons would act on the wrong thing.
 */
export function useLoaded<Value>(key: () => unknown, load: (signal: AbortSignal) => Promise<Value>): Loaded<Value> {
  const value = shallowRef<Value>()
  const error = shallowRef<Error>()
  const isLoading = ref(false)
  let loading: AbortController | undefined

  async function reload(): Promise<void> {
    loading?.abort()
    const { signal } = loading = new AbortController()
    isLoading.value = true
    const [outcome] = await Promise.allSettled([load(signal)])
    if (signal.aborted) return
    value.value = outcome.status === 'fulfilled' ? outcome.value : undefined
    error.value = outcome.status === 'rejected' ? outcome.reason as Error : undefined
    isLoading.value = false
  }

  watch(key, () => {
    value.value = undefined
    error.value = undefined
    void reload()
  }, { immediate: true })
  onScopeDispose(() => loading?.abort())
  return { value, error, isLoading, reload }
}
