<script setup lang="ts">
import { BodyCode, BodyForm, BodyGraphql, BodyHex, BodyHtml, BodyImage, BodyJson, BodyMultipart, BodyNdjson } from '#components'
import { bodyKind, type BodyKind } from '#shared/body-kind.ts'
import { formatBytes } from '#shared/format.ts'
import { mediaType } from '#shared/headers.ts'

const props = defineProps<{
  body: ViewedBody
  /** This is a request's own body, so a filter can ask for what is in it. */
  isFilterable?: boolean
}>()

const VIEWERS: Record<BodyKind, { label: string, component: Component, suits: (body: ViewedBody) => boolean }> = {
  json: { label: 'JSON', component: BodyJson, suits: isText },
  ndjson: { label: 'NDJSON', component: BodyNdjson, suits: isText },
  graphql: { label: 'GraphQL', component: BodyGraphql, suits: isText },
  xml: { label: 'XML', component: BodyCode, suits: isText },
  form: { label: 'Form', component: BodyForm, suits: isText },
  html: { label: 'HTML', component: BodyHtml, suits: isText },
  multipart: { label: 'Parts', component: BodyMultipart, suits: body => body.partsUrl !== undefined && mediaType(body.contentType).startsWith('multipart/') },
  image: { label: 'Image', component: BodyImage, suits: body => body.text?.includes('<svg') ?? true },
  text: { label: 'Text', component: BodyCode, suits: isText },
  binary: { label: 'Hex', component: BodyHex, suits: () => true },
}

function isText(body: ViewedBody): boolean {
  return body.text !== undefined
}

function likeliestKind(): BodyKind {
  const kind = bodyKind(props.body.contentType, props.body.text)
  return VIEWERS[kind].suits(props.body) ? kind : isText(props.body) ? 'text' : 'binary'
}

const kind = ref(likeliestKind())
watch(() => props.body, () => kind.value = likeliestKind())
const choices = computed(() => Object.entries(VIEWERS).filter(([, viewer]) => viewer.suits(props.body)).map(([value, { label }]) => ({ value: value as BodyKind, label })))

/** These read the bytes for themselves, and have limits of their own. */
const READS_BYTES: BodyKind[] = ['multipart', 'image', 'binary']

/** A viewer puts its own buttons in the bar, by teleporting them here. */
const tools = useTemplateRef('tools')
</script>

<template>
  <div class="flex min-h-0 flex-1 flex-col">
    <div class="flex h-10 shrink-0 items-center gap-1 border-b border-default pr-2 pl-3">
      <USelect v-model="kind" :items="choices" aria-label="View as" size="xs" class="w-24" />
      <span class="min-w-0 flex-1 truncate pl-1 text-xs text-muted">{{ body.contentType }}</span>
      <div ref="tools" class="flex items-center gap-1" />
      <AppCopyButton v-if="body.text && !body.isTruncated" :text="body.text" what="body" />
      <AppIconButton icon="i-lucide-download" label="Download these bytes" @click="download(body.url)" />
    </div>
    <BodyNote v-if="body.problem && kind !== 'multipart'" :text="body.problem" />
    <BodyNote v-if="body.isTruncated && !READS_BYTES.includes(kind)" :text="`This body is truncated here: only its start is shown. The download has all ${formatBytes(body.size)}.`" />
    <component :is="VIEWERS[kind].component" v-if="tools" v-bind="{ body, kind, tools, isFilterable }" />
  </div>
</template>
