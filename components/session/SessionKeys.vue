<script setup lang="ts">
import type { ApiKey } from '#shared/api.ts'

const confirm = useConfirm()
const attempt = useAttempt()
const { value: keys, error: loadError, reload } = useLoaded(() => 'once', api.keys)
const wanted = reactive({ name: '', readOnly: false })
const created = shallowRef<ApiKey & { key: string }>()

const { run: create, isRunning, failure } = useTask(async () => {
  created.value = await api.createKey(wanted)
  wanted.name = ''
  await reload()
})
const error = useFormErrors(failure)

async function revoke({ id, name }: ApiKey): Promise<void> {
  if (!await confirm({ title: `Revoke ${name}?`, description: 'Whatever uses this key loses access at once.', action: 'Revoke key' })) return
  await attempt('The key was not revoked', () => api.revokeKey(id))
  if (created.value?.id === id) created.value = undefined
  await reload()
}
</script>

<template>
  <div class="flex flex-col gap-4">
    <form class="flex flex-col gap-2" @submit.prevent="create">
      <AppField path="name" label="New key">
        <div class="flex gap-2">
          <UInput v-model="wanted.name" placeholder="What it is for, such as CI" required maxlength="100" class="flex-1" />
          <UButton type="submit" label="Create" :loading="isRunning" />
        </div>
      </AppField>
      <UCheckbox v-model="wanted.readOnly" label="Read-only" />
      <AppError :message="error ?? loadError?.message" />
    </form>

    <div v-if="created" class="rounded-md border border-primary/40 bg-primary/5 py-1.5 pr-1.5 pl-3">
      <div class="flex items-center gap-2">
        <code data-testid="new-key" class="flex-1 font-mono text-sm wrap-anywhere text-highlighted select-all">{{ created.key }}</code>
        <AppCopyButton :text="created.key" what="key" />
      </div>
      <p class="text-xs text-muted">
        Copy it now. It is not shown again.
      </p>
    </div>

    <ul v-if="keys?.length" aria-label="Keys" class="divide-y divide-default rounded-md border border-default">
      <li v-for="key in keys" :key="key.id" class="flex items-center gap-2 py-1.5 pr-1.5 pl-3">
        <span class="min-w-0 flex-1">
          <span class="block truncate text-sm font-medium text-highlighted">{{ key.name }}</span>
          <span class="block text-xs text-muted">
            {{ key.readOnly ? 'Read-only' : 'Reads and writes' }} · made {{ formatShortTime(key.createdAt) }} · {{ key.lastUsedAt ? `last used ${formatShortTime(key.lastUsedAt)}` : 'never used' }}
          </span>
        </span>
        <AppIconButton icon="i-lucide-trash-2" :label="`Revoke ${key.name}`" @click="revoke(key)" />
      </li>
    </ul>

    <SessionSnippets :secret="created?.key ?? 'YOUR_KEY'" />
  </div>
</template>
