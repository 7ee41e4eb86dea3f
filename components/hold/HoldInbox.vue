<script setup lang="ts">
import { LazyHoldPhoneDialog } from '#components'

const HISTORY_STEP = 15

const open = useDialog()
const isPhone = useIsPhone()
const { endpoints, refresh } = useEndpoints()
const { held, error, reload: reloadHeld } = useHeld()
const { value: history, reload } = useLoaded(() => 'once', signal => api.holds('closed', signal))
useHoldChanges(reload)
void refresh().catch(() => undefined)

const shownHistory = ref(HISTORY_STEP)
const sourceOf = ({ endpointId }: CapturedRequest): string | undefined => endpoints.value?.filter(({ id }) => id === endpointId).map(endpointTitle)[0]

const waiting = computed(() => held.value ?? [])
const rules = computed(() => (endpoints.value ?? []).flatMap(endpoint => endpoint.rules.map(rule => ({ endpoint, rule }))))

/** Keyed by what they are, so that a row stays with its rule when others come and go. */
const standing = computed(() => {
  const deciding = rules.value.filter(({ rule: { action } }) => action.type === 'approve' || action.type === 'deny')
  const alike = new Map<string, number>()
  return deciding.map((entry) => {
    const identity = `${entry.endpoint.id} ${JSON.stringify(entry.rule)}`
    const earlier = alike.get(identity) ?? 0
    alike.set(identity, earlier + 1)
    return { ...entry, key: `${identity} ${earlier}` }
  })
})
const isSettled = useSettled(() => [...waiting.value.map(({ id }) => id), ...standing.value.map(({ key }) => key)])

// A browser whose link failed, or whose session has ended, is given a new session. That must not look like a quiet one.
const isLoaded = computed(() => held.value !== undefined && endpoints.value !== undefined)
const canReceive = computed(() => waiting.value.length > 0
  || rules.value.some(({ rule: { action } }) => action.type === 'hold' && !action.quiet))
const whyNothingComes = computed(() => {
  const cause = endpoints.value?.length
    ? 'No rule in this browser\'s session holds requests for you. Add one in the console.'
    : 'This browser is in a new, empty session.'
  return `${cause} To decide for another device, choose “Open on a phone” in its inbox, and follow the new link.`
})

useHead({ title: () => `${waiting.value.length > 0 ? `(${waiting.value.length}) ` : ''}Inbox · Tapline` })
</script>

<template>
  <header class="sticky top-0 z-10 flex h-12 items-center gap-1 border-b border-default bg-default px-3">
    <a :href="appUrl('')" title="The console" class="mr-auto"><AppLogo /></a>
    <AppConnection v-if="canReceive" />
    <UButton v-if="!isPhone" icon="i-lucide-qr-code" label="Open on a phone" color="neutral" variant="ghost" size="sm" @click="open(LazyHoldPhoneDialog)" />
    <AppNotificationsMenu is-for-holds />
    <UColorModeButton size="sm" />
  </header>
  <main class="mx-auto flex max-w-xl flex-col gap-7 p-3 pb-10" @click.capture="ignoreRepeatedClick">
    <h1 class="sr-only">
      Inbox
    </h1>
    <section aria-label="Waiting">
      <h2 class="sr-only">
        Waiting
      </h2>
      <AppError :message="error?.message" />
      <ul v-if="waiting.length > 0" class="flex flex-col gap-3">
        <HoldCard
          v-for="request in waiting"
          :key="request.id"
          :request
          :source="sourceOf(request)"
          :is-disabled="!isSettled"
          @decided="reloadHeld"
        />
      </ul>
      <AppNotice v-else-if="isLoaded && canReceive" icon="i-lucide-inbox" title="Nothing is waiting" description="A request that a rule holds appears here. The bell turns on a sound and notifications, which come while this page is open." />
      <AppNotice v-else-if="isLoaded" icon="i-lucide-unplug" title="Nothing can arrive here" :description="whyNothingComes" />
      <AppNotice v-else-if="!error" icon="i-lucide-inbox" title="Loading…" />
    </section>
    <section v-if="standing.length > 0" aria-label="Decided for good" class="px-1">
      <h2 class="pb-1 section-title">
        Decided for good
      </h2>
      <ul>
        <HoldRule v-for="{ key, endpoint, rule } in standing" :key :endpoint :rule :is-disabled="!isSettled" />
      </ul>
    </section>
    <section v-if="history?.length" aria-label="History" class="px-1">
      <h2 class="pb-1 section-title">
        History
      </h2>
      <ul>
        <HoldRecord v-for="request in history.slice(0, shownHistory)" :key="request.id" :request />
      </ul>
      <UButton v-if="history.length > shownHistory" label="Show more" color="neutral" variant="link" class="px-0" @click="shownHistory += HISTORY_STEP" />
    </section>
  </main>
</template>
