<script setup lang="ts">
const { value: session, error: loadError } = useLoaded(() => 'once', api.session)
const { current } = useEndpoints()
const wanted = ref('')
const { run: restore, isRunning, error } = useTask(async () => {
  await api.restoreSession(wanted.value)
  // A link that led here to an endpoint of that session should still lead to it.
  location.assign(appUrl('') + (current.value ? '' : location.search))
})
</script>

<template>
  <UModal title="Session" description="Your endpoints and their requests belong to this session.">
    <template #body>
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
          <UFormField label="Restore another session" help="This browser then leaves the current one. Copy its ID first if you want to come back.">
            <div class="flex gap-2">
              <UInput v-model="wanted" placeholder="calm-teal-otter-7k2m9xq4" required autocomplete="off" autocapitalize="none" spellcheck="false" class="flex-1 font-mono" />
              <UButton type="submit" label="Restore" :loading="isRunning" />
            </div>
          </UFormField>
          <AppError :message="error" />
        </form>
      </div>
    </template>
  </UModal>
</template>
