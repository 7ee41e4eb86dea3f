<script setup lang="ts">
import { useEventListener } from '@vueuse/core'

const code = ref(location.hash.slice(1))

// The session comes first and alone: parallel first calls would each be given a session of their own.
const { value: session, error: loadError, reload } = useLoaded(() => code.value, async () => code.value ? undefined : api.session())

// Only a tap follows the link, or a stranger's could swap this browser's session unseen.
const { run: enter, isRunning, failure, error } = useTask(async () => {
  await api.enterSession(code.value)
  dismiss()
})

// A new link that opens in this tab changes only the fragment, and so loads no page.
useEventListener('hashchange', () => {
  failure.value = undefined
  code.value = location.hash.slice(1)
})

function dismiss(): void {
  history.replaceState(history.state, '', location.pathname)
  code.value = ''
}
</script>

<template>
  <div class="min-h-dvh bg-muted dark:bg-neutral-950/40">
    <HoldInbox v-if="session" />
    <main v-else class="flex h-dvh">
      <AppNotice v-if="code" icon="i-lucide-smartphone" :title="error ? 'The session was not opened' : 'Open this session here?'" :description="error ?? 'This browser then leaves the session that it is in. Go on only if the link is from your own screen.'">
        <UButton :label="error ? 'Go on without it' : 'No'" color="neutral" variant="outline" size="xl" @click="dismiss" />
        <UButton v-if="!error" label="Open the session" size="xl" :loading="isRunning" @click="enter" />
      </AppNotice>
      <AppNotice v-else-if="loadError" icon="i-lucide-unplug" title="Tapline could not be loaded" :description="loadError.message">
        <UButton label="Try again" @click="reload" />
      </AppNotice>
    </main>
  </div>
</template>
