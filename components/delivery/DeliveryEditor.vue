<script setup lang="ts">
import type { ApiDelivery, Replay } from '#shared/api.ts'
import { fromHeaderLines, toHeaderLines } from '#shared/header-lines.ts'
import { firstHeader, headerText, toByteString, without, type HeaderPairs } from '#shared/headers.ts'
import { splitTarget } from '#shared/request-target.ts'
import { validFields } from '#shared/valid-fields.ts'

/** Without a request, it composes a new one. */
const props = defineProps<{ endpoint: Endpoint, request?: CapturedRequest }>()

/** The server sets these for the connection that it makes. */
const SET_WHEN_SENT = /^(?:host|content-length|connection|proxy-connection|transfer-encoding)$/i

const target = chooseTarget()
const change = useRequestChange()
const storedHeaders: HeaderPairs = props.request?.rawHeaders ?? [['Content-Type', 'application/json']]
const validHeaders = validFields(storedHeaders)
const sentHeaders = validHeaders.filter(([name]) => !SET_WHEN_SENT.test(name))
const originalHeaders = toHeaderLines(sentHeaders.map(([name, value]) => [name, headerText(value)]))
const method = ref(props.request?.method ?? 'POST')
const headers = ref(originalHeaders)
const body = ref('')
const delivery = shallowRef<ApiDelivery>()
const result = useTemplateRef('result')

const { subPath, query } = props.request ? splitTarget(props.request) : { subPath: '', query: '' }
const hasPath = Boolean(subPath || query)

const { value: originalBody, error, isLoading } = useLoaded(() => 'once', async (signal) => {
  const { request } = props
  // One byte more tells a body that is too large from one that just fits.
  const bytes = request?.contentLength
    ? await callBytes(requestUrl(request, '/body/download', { decoded: 1 }), MAX_PREVIEW_BYTES + 1, signal)
    : new Uint8Array()
  const editable = bytes.length > MAX_PREVIEW_BYTES ? undefined : editableBody(bytes, firstHeader(sentHeaders, 'content-type'))
  body.value = editable?.text ?? ''
  return editable
})

const headersHelp = validHeaders === storedHeaders
  ? undefined
  : 'A target gets only valid HTTP, so lines that are not valid headers are left out, and control characters are percent-encoded.'

const bodyHelp = computed(() => {
  if (error.value) return 'This body could not be loaded or unpacked, so it cannot be edited. It goes as it is.'
  return originalBody.value || isLoading.value ? undefined : 'This body is not text, or is too large to edit here. It goes as it is.'
})

function chooseTarget(): Ref<Target> {
  const { request, endpoint } = props
  if (!request) return useComposedTarget(endpoint)
  // What was composed, or went through the proxy, goes back where it went.
  const hasOwnUrl = request.source === 'proxy' || request.composed
  return hasOwnUrl ? ref({ url: request.url, appendPath: false, resign: false }) : useTarget(endpoint)
}

/** A line that was left alone keeps its bytes, which need not be UTF-8. */
function typedHeaders(): HeaderPairs {
  const sentBytes = new Map(sentHeaders.map(([name, value]) => [`${name}: ${headerText(value)}`, value]))
  return fromHeaderLines(headers.value).map(([name, value]) => [name, sentBytes.get(`${name}: ${value}`) ?? toByteString(value)])
}

/** What has not been touched is left out, and so goes as the stored bytes. */
function edits(): Partial<Replay> {
  const pairs = typedHeaders()
  const areHeadersEdited = headers.value !== originalHeaders || !props.request
  const original = originalBody.value
  if (!original || (body.value === original.text && props.request)) {
    return { method: method.value, headers: areHeadersEdited ? pairs : undefined }
  }
  return {
    method: method.value,
    // The edited body is not compressed, whatever the old one was.
    headers: areHeadersEdited ? without(pairs, 'content-encoding') : { 'Content-Encoding': null, 'Transfer-Encoding': null },
    body: toBase64(original.encode(body.value, firstHeader(pairs, 'content-type'))),
    bodyEncoding: 'base64',
  }
}

async function send(): Promise<void> {
  delivery.value = undefined
  const { request, endpoint } = props
  const replay = { ...target.value, ...edits() }
  delivery.value = await (request ? change(request, () => api.replay(request, replay)) : api.send(endpoint.id, replay))
  await nextTick()
  result.value?.scrollIntoView({ block: 'start' })
}
</script>

<template>
  <AppFormDialog
    :title="request ? 'Replay' : 'Compose a request'"
    :description="request ? 'The server sends it. What you leave alone goes byte for byte.' : 'The server sends it, and keeps it on this endpoint with its answer.'"
    action="Send"
    dismissal="Close"
    :submit="send"
    wide
  >
    <DeliveryOptions v-model="target" :endpoint :has-path>
      <AppField path="method" label="Method">
        <UInput v-model="method" required autocapitalize="characters" spellcheck="false" class="w-24 font-mono" />
      </AppField>
    </DeliveryOptions>
    <AppField path="headers" label="Headers" hint="One on each line" :help="headersHelp">
      <UTextarea v-model="headers" :rows="4" wrap="off" spellcheck="false" class="w-full font-mono" />
    </AppField>
    <AppField path="body" label="Body" :help="bodyHelp">
      <UTextarea v-model="body" :disabled="!originalBody" :rows="originalBody || isLoading ? 6 : 1" spellcheck="false" class="w-full font-mono" />
    </AppField>
    <div v-if="delivery" ref="result" class="flex shrink-0 scroll-mt-4 flex-col overflow-hidden rounded-md border border-default">
      <DeliveryDetail :delivery :endpoint-id="endpoint.id" />
    </div>
  </AppFormDialog>
</template>
