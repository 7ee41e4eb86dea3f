<script setup lang="ts">
const props = defineProps<{ endpoint: Endpoint }>()
const emit = defineEmits<{ close: [] }>()

const confirm = useConfirm()
const attempt = useAttempt()
const { value: proxy, error, reload } = useLoaded(() => 'once', api.proxy)
const hosts = ref(props.endpoint.tunnelHosts.join('\n'))

const snippets = computed((): Record<string, string> => {
  const { friendlyId } = props.endpoint
  const manual = proxy.value?.url?.replace('//', `//${friendlyId}:YOUR_KEY@`)
  return {
    'One command': `tapline run ${friendlyId} -- curl https://example.com`,
    'A whole shell': `eval "$(tapline env ${friendlyId})"\n# and to undo it:\neval "$(tapline env --unset)"`,
    'A browser': `tapline browser ${friendlyId}`,
    'Without the tapline command': `curl --proxy ${manual} \\\n  --cacert tapline-ca.pem https://example.com`,
  }
})

async function replaceAuthority(): Promise<void> {
  if (!await confirm({ title: 'Replace the CA?', description: 'Every client that trusts the old one must be given the new one. This holds for all endpoints of the session.', action: 'Replace CA' })) return
  await attempt('The CA was not replaced', api.replaceAuthority)
  await reload()
}

const { save, isChanged } = useSettingsForm(props.endpoint, () => ({
  tunnelHosts: hosts.value.split(/[\s,]+/).filter(Boolean),
}))
</script>

<template>
  <AppFormDialog title="Record what a program sends" description="Tapline stands between the program and the servers that it calls, and keeps both sides on this endpoint." action="Save" dismissal="Close" :submit="save" :is-changed wide @done="emit('close')">
    <AppError :message="error?.message" />
    <UAlert v-if="proxy && !proxy.url" color="neutral" variant="subtle" icon="i-lucide-power-off" title="The proxy is off on this server" description="The operator turns it on by setting PROXY_PORT, for example to 3002." />
    <template v-else-if="proxy?.ca">
      <AppSnippets :snippets label="Send through the proxy" />
      <p class="-mt-2 text-xs text-muted">
        A private or local server can be reached only if it is in the server's OUTBOUND_ALLOW.
      </p>
      <SessionTerminalLogin />
      <section aria-label="Certificate authority" class="flex flex-wrap items-center gap-x-2 gap-y-2 rounded-md border border-default px-3 py-2">
        <div class="min-w-56 flex-1">
          <h3 class="text-sm font-medium text-highlighted">
            This session's CA
          </h3>
          <p class="font-mono text-xs wrap-anywhere text-muted" data-testid="ca-fingerprint" v-text="proxy.ca.fingerprint" />
        </div>
        <UButton label="Download" icon="i-lucide-download" color="neutral" variant="outline" size="sm" @click="download(appUrl('api/proxy/ca.pem'))" />
        <UButton label="Replace…" color="neutral" variant="outline" size="sm" @click="replaceAuthority" />
      </section>
    </template>
    <AppField path="tunnelHosts" label="Hosts to pass unopened" hint="One on each line" help="For a client that pins its certificates, a protocol other than HTTP, or what must not be recorded.">
      <UTextarea v-model="hosts" placeholder="*.bank.example" :rows="2" autoresize :maxrows="8" spellcheck="false" autocapitalize="off" class="w-full font-mono" />
    </AppField>
  </AppFormDialog>
</template>
