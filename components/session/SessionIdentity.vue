<script setup lang="ts">
const { value: session, error: loadError } = useLoaded(() => 'once', api.session)
const { current } = useEndpoints()
const wanted = ref('')
const { run: restore, isRunning, failure } = useTask(async () => {
  await api.restoreSession(wanted.value)
  // A link that led here to an endpoint of that session should still lead to it.
  location.assign(appUrl('') + (current.value ? '' : location.search))
})
const error = useFormErrors(failure)

const confirm = useConfirm()
const attempt = useAttempt()

async function rotate(): Promise<void> {
  const description = 'The old ID stops working, and every other browser is signed out of this session. Endpoints and API keys stay.'
  if (await confirm({ title: 'Replace the friendly ID?', description, action: 'Replace the ID' })) await attempt('The ID was not replaced', async () => session.value = await api.rotateSession())
}

async function remove(): Promise<void> {
  const description = 'All of its endpoints, requests and API keys will be deleted for good, and its capture URLs will stop working.'
  if (!await confirm({ title: 'Delete this session?', description, action: 'Delete session' })) return
  await attempt('The session was not deleted', () => api.deleteSession().then(() => location.assign(appUrl(''))))
}
</script>

<template>
  <div class="flex flex-col gap-6">
    <section class="flex flex-col gap-2">
      <h3 class="text-sm font-medium text-highlighted">
        Its friendly ID
      </h3>
      <div v-if="session" class="flex items-center gap-2 rounded-md border border-default bg-muted py-1.5 pr-1.5 pl-3">
        <code data-testid="friendly-id" class="flex-1 font-mono text-sm wrap-anywhere text-highlighted select-all">{{ session.friendlyId }}</code>
        <AppCopyButton :text="session.friendlyId" what="friendly ID" />
      </div>
      <AppError :message="loadError?.message" />
      <p class="text-sm text-muted">
        It opens this session in any browser, for anyone who has it. Keep it as you would a password.
      </p>
    </section>

    <form class="flex flex-col gap-2" @submit.prevent="restore">
      <AppField path="sessionId" label="Restore another session" help="This browser then leaves the current one. Copy its ID first if you want to come back.">
        <div class="flex gap-2">
          <UInput v-model="wanted" placeholder="calm-teal-otter-7k2m9xq4" required autocomplete="off" autocapitalize="none" spellcheck="false" class="flex-1 font-mono" />
          <UButton type="submit" label="Restore" :loading="isRunning" />
        </div>
      </AppField>
      <AppError :message="error" />
    </form>

    <div class="flex flex-wrap gap-2 border-t border-default pt-4">
      <UButton label="Replace the ID…" color="neutral" variant="outline" size="sm" @click="rotate" />
      <UButton label="Delete the session…" color="error" variant="outline" size="sm" @click="remove" />
    </div>
  </div>
</template>
