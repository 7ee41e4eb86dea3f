<script setup lang="ts">
import { shellQuote } from '#shared/shell.ts'

const props = defineProps<{ endpoint: Endpoint }>()

const actions = useEndpointActions()
const example = computed(() => `curl ${shellQuote(props.endpoint.payloadUrl)} \\\n  -H 'Content-Type: application/json' \\\n  -d '{"hello":"world"}'`)
</script>

<template>
  <div class="flex flex-1 overflow-y-auto">
    <div class="m-auto flex w-full max-w-2xl flex-col gap-7 px-5 py-8">
      <div class="flex flex-col gap-1.5">
        <h2 class="text-2xl font-semibold tracking-tight text-highlighted">
          Your capture URL is ready
        </h2>
        <p class="text-muted">
          Paste it into a webhook sender. Each request shows up here live, exactly as it was sent, on any method and any sub-path.
        </p>
      </div>

      <div class="flex flex-wrap items-center gap-3 rounded-lg border border-primary/30 bg-primary/5 p-3 pl-4">
        <code class="min-w-64 flex-1 font-mono text-[15px] wrap-anywhere text-highlighted select-all">{{ endpoint.payloadUrl }}</code>
        <AppCopyButton :text="endpoint.payloadUrl" what="URL" labelled />
      </div>

      <div class="flex flex-col gap-2">
        <h3 class="section-title">
          Or try it from a terminal
        </h3>
        <div class="flex items-start gap-2 rounded-lg border border-default bg-muted p-3 pl-4">
          <pre data-testid="curl-example" class="min-w-0 flex-1 captured-text">{{ example }}</pre>
          <AppCopyButton :text="example" what="curl example" />
        </div>
      </div>

      <div class="flex flex-wrap items-center gap-3">
        <UButton label="Send a test request" icon="i-lucide-send" color="neutral" variant="outline" @click="actions.sendTest(endpoint)" />
        <span class="flex items-center gap-2 text-sm text-muted">
          <span class="size-2 rounded-full bg-primary motion-safe:animate-pulse" />
          Waiting for the first request
        </span>
      </div>
    </div>
  </div>
</template>
