interface Task<Parameters extends unknown[]> {
  /** Does nothing while it is running. */
  run: (...parameters: Parameters) => Promise<void>
  isRunning: Ref<boolean>
  failure: ShallowRef<unknown>
  error: ComputedRef<string | undefined>
}

/** The user was asked, and said no. It ends a task without an error to show. */
export class Declined extends Error {}

/** Something that the user set off, whose failure a form shows in place. */
export function useTask<Parameters extends unknown[]>(work: (...parameters: Parameters) => unknown): Task<Parameters> {
  const isRunning = ref(false)
  const failure = shallowRef<unknown>()

  async function run(...parameters: Parameters): Promise<void> {
    if (isRunning.value) return
    isRunning.value = true
    failure.value = undefined
    try {
      await work(...parameters)
    }
    catch (error) {
      if (!(error instanceof Declined)) failure.value = error
    }
    isRunning.value = false
  }

  const error = computed(() => failure.value === undefined ? undefined : describeFailure(failure.value))
  return { run, isRunning, failure, error }
}

/** For an action without a form: its failure shows as a toast. */
export function useAttempt(): (failureTitle: string, work: () => Promise<unknown>) => Promise<void> {
  const toast = useToast()
  return async (title, work) => {
    try {
      await work()
    }
    catch (error) {
      toast.add({ title, description: describeFailure(error), color: 'error', icon: 'i-lucide-circle-alert' })
    }
  }
}
