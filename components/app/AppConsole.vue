<script setup lang="ts">
import { createReusableTemplate } from '@vueuse/core'
import { LazyAppPalette, LazyAppShortcuts, LazySessionDialog } from '#components'

defineProps<{ canLogOut: boolean }>()

const { endpoints, current, showsAll, hasSeveral, refresh, create } = useEndpoints()
const { selection, select } = useSelection()
const isPhone = useIsPhone()
const attempt = useAttempt()
const open = useDialog()
const colorMode = useColorMode()
const { total: unreadTotal } = useUnread()
const searchAll = useSearchAll()
const isDrawerOpen = ref(false)
const [DefineMain, Main] = createReusableTemplate()

// A first visit needs no click before there is a URL to paste.
const { error, isLoading, reload } = useLoaded(() => 'once', async () => {
  await refresh()
  if (selection.value.endpoint) return
  const [newest] = endpoints.value ?? []
  await (newest ? select({ endpoint: newest.id }, { replace: true }) : create({ replace: true }))
})

watch(() => selection.value.endpoint, () => isDrawerOpen.value = false)

/** The link to the endpoint that is open already changes nothing, and must close the drawer too. */
function closeDrawerOnLink({ target }: MouseEvent): void {
  if (target instanceof Element && target.closest('a')) isDrawerOpen.value = false
}

const place = computed(() => showsAll.value ? 'All endpoints' : current.value && endpointTitle(current.value))
useHead({ title: () => `${unreadTotal.value > 0 ? `(${unreadTotal.value}) ` : ''}${place.value ? `${place.value} · ` : ''}Tapline` })

useCommands(() => [
  { label: 'Show the commands', icon: 'i-lucide-command', keys: ['meta', 'k'], isHidden: true, run: () => open(LazyAppPalette) },
  { label: 'New endpoint', icon: 'i-lucide-plus', keys: ['n'], run: () => attempt('No endpoint was created', create) },
  ...hasSeveral.value && !showsAll.value
    ? [{ label: 'Search all endpoints', icon: 'i-lucide-layers', keys: ['*'], run: searchAll }]
    : [],
  { label: 'Show or restore the session', icon: 'i-lucide-key-round', run: () => open(LazySessionDialog) },
  { label: 'API keys, for the terminal and agents', icon: 'i-lucide-bot', run: () => open(LazySessionDialog, { startOn: 'keys' }) },
  { label: 'Usage and limits', icon: 'i-lucide-gauge', run: () => open(LazySessionDialog, { startOn: 'usage' }) },
  { label: 'Switch between light and dark', icon: 'i-lucide-sun-moon', run: () => colorMode.preference = colorMode.value === 'dark' ? 'light' : 'dark' },
  { label: 'Keyboard shortcuts', icon: 'i-lucide-keyboard', keys: ['?'], run: () => open(LazyAppShortcuts) },
])
</script>

<template>
  <div class="flex h-dvh flex-col overflow-hidden">
    <DefineMain>
      <main class="flex min-h-0 flex-1 flex-col">
        <EndpointWorkspace v-if="current" :key="current.id" :endpoint="current" />
        <EndpointAll v-else-if="showsAll && endpoints" />
        <AppNotice v-else-if="error" icon="i-lucide-unplug" title="The endpoints could not be loaded" :description="error.message">
          <UButton label="Try again" @click="reload" />
        </AppNotice>
        <AppNotice
          v-else-if="!isLoading"
          icon="i-lucide-webhook"
          :title="selection.endpoint ? 'This endpoint is not in your session' : 'No endpoint is open'"
          :description="selection.endpoint ? 'It was deleted, or it belongs to another session, which you can restore under Session.' : 'An endpoint gives you a URL that captures whatever is sent to it.'"
        >
          <UButton label="Create an endpoint" icon="i-lucide-plus" @click="attempt('No endpoint was created', create)" />
        </AppNotice>
      </main>
    </DefineMain>

    <AppHeader :can-log-out>
      <USlideover v-if="isPhone" v-model:open="isDrawerOpen" side="left" title="Endpoints" description="Choose or create an endpoint" :ui="{ content: 'max-w-72' }">
        <UButton icon="i-lucide-menu" aria-label="Endpoints" color="neutral" variant="ghost" class="-ml-1.5" />
        <template #content>
          <EndpointList @click="closeDrawerOnLink" />
        </template>
      </USlideover>
    </AppHeader>

    <Main v-if="isPhone" />
    <AppPanes v-else name="endpoints" :width="220" :min-width="150">
      <template #first>
        <EndpointList />
      </template>
      <template #second>
        <Main />
      </template>
    </AppPanes>
  </div>
</template>
