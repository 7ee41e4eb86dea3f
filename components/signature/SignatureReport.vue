<script setup lang="ts">
import { LazySignatureEditor } from '#components'
import { PROVIDER_NAMES, PROVIDERS } from '#shared/providers.ts'

const props = defineProps<{ request: CapturedRequest }>()

const { byId } = useEndpoints()
const endpoint = computed(() => byId.value.get(props.request.endpointId))
const open = useDialog()

const { value: report, error } = useLoaded(
  () => JSON.stringify([props.request.id, props.request.signature, endpoint.value?.signature]),
  async signal => props.request.signature ? api.signatureReport(props.request, signal) : undefined,
)
const verdict = computed(() => report.value ?? props.request.signature)

const facts = computed(() => {
  const { method, signedAt, received = [], expected } = report.value ?? {}
  const all = [['Method', method], ['Signed at', signedAt && formatFullTime(signedAt)], ...received.map(signature => ['Received', signature]), ['Expected', expected]]
  return all.filter((fact): fact is [string, string] => Boolean(fact[1]))
})

function edit(): void {
  const suggested = PROVIDER_NAMES.find(name => props.request.label?.startsWith(PROVIDERS[name].label))
  if (endpoint.value) void open(LazySignatureEditor, { endpoint: endpoint.value, suggested })
}
</script>

<template>
  <template v-if="verdict">
    <div class="flex shrink-0 flex-col gap-1.5 px-4 pt-3 text-sm">
      <div class="flex items-center gap-2">
        <AppMark :look="VERDICT_LOOKS[verdict.status]" labelled class="font-semibold" />
        <span class="flex-1 truncate text-muted">{{ PROVIDERS[verdict.provider].label }}</span>
        <UButton label="Change the secret" color="neutral" variant="outline" size="xs" @click="edit" />
      </div>
      <p v-if="verdict.reason" class="wrap-anywhere" v-text="verdict.reason" />
      <AppError v-if="error?.message !== verdict.reason" :message="error?.message" />
    </div>
    <FieldTable v-if="facts.length > 0" label="How it is signed" :fields="facts" />
    <div v-if="report?.tests.length" class="shrink-0 px-4 pb-3">
      <h3 class="pb-1 section-title">
        Mistakes tested
      </h3>
      <ul class="text-sm">
        <li v-for="{ mistake, explains } in report.tests" :key="mistake" class="flex justify-between gap-4 py-0.5 sm:max-w-md" :class="explains ? 'font-medium text-error' : 'text-muted'">
          {{ mistake }}<span class="shrink-0">{{ explains ? 'This is it' : 'Not this' }}</span>
        </li>
      </ul>
    </div>
    <div v-if="report?.signedString" class="flex min-h-48 flex-1 flex-col border-t border-default">
      <div class="flex h-9 shrink-0 items-center justify-between pr-2 pl-4">
        <h3 class="section-title">
          {{ report.truncated ? 'The start of the signed string' : 'Signed string' }}
        </h3>
        <AppCopyButton v-if="!report.truncated" :text="report.signedString" what="signed string" />
      </div>
      <LazyCodeView :text="report.signedString" label="Signed string" />
    </div>
  </template>
  <AppNotice v-else icon="i-lucide-shield" title="Signatures are not checked" description="Give the sender's secret to see whether each signature is right, and if not, why.">
    <UButton label="Set a secret" color="neutral" variant="outline" @click="edit" />
  </AppNotice>
</template>
