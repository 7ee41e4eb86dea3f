interface Task<Parameters extends unknown[]> {
  run: (...parameters: Parameters) => Promise<void>
  isRunning: Ref<boolean>
  error: Ref<string | undefined>
}

/** Something that the user set off, whose failure a form shows in place. */
export function useTask<Parameters extends unknown[]>(work: (...parameters: Parameters) => Promise<unknown>): Task<Parameters> {
  const isRunning = ref(false)
  const error = ref<string>()
  return {
    isRunning,
    error,
    async run(...parameters) {
      if (isRunning.value) return
      isRunning.value = true
      error.value = undefined
      await work(...parameters).catch((failure: unknown) => error.value = messageOf(failure))
      isRunning.value = false
    },
  }
}

/** For an action without a form: its failure shows as a toast. */
export function useAttempt(): (failureTitle: string, work: () => Promise<unknown>) => Promise<void> {
  const toast = useToast()
  return async (title, work) => void await work().catch((error: unknown) => toast.add({ title, description: messageOf(error), color: 'error', icon: 'i-lucide-circle-alert' }))
}
