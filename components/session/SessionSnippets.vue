<script setup lang="ts">
const props = defineProps<{ secret: string }>()

const url = (location.origin + appUrl('')).replace(/\/$/, '')
const asConfig = (tapline: object): string => JSON.stringify({ mcpServers: { tapline } }, undefined, 2)

const snippets = computed((): Record<string, string> => ({
  'An agent, over HTTP': asConfig({ type: 'http', url: `${url}/mcp`, headers: { Authorization: `Bearer ${props.secret}` } }),
  'An agent, over stdio': asConfig({ command: 'tapline', args: ['mcp'], env: { TAPLINE_URL: url, TAPLINE_KEY: props.secret } }),
  'The terminal': `tapline login ${url} --key ${props.secret}`,
  'curl': `curl -H 'Authorization: Bearer ${props.secret}' ${url}/api/token`,
}))
const chosen = ref('An agent, over HTTP')
</script>

<template>
  <div role="group" aria-label="Connecting" class="flex flex-col gap-2">
    <div class="flex items-center gap-2">
      <USelect v-model="chosen" :items="Object.keys(snippets)" aria-label="Connect" size="sm" class="w-48" />
      <AppCopyButton :text="snippets[chosen] ?? ''" what="snippet" />
      <a :href="appUrl('reference')" target="_blank" class="ml-auto text-sm text-primary underline">API reference</a>
    </div>
    <pre data-testid="connect-snippet" class="rounded-md border border-default bg-muted px-3 py-2 font-mono text-xs wrap-anywhere whitespace-pre-wrap" v-text="snippets[chosen]" />
  </div>
</template>
