<script setup lang="ts">
import { formatBytes } from '#shared/format.ts'
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

const chosen = ref(0)
const partsUrl = computed(() => props.body.partsUrl ?? '')
const { value: listed, error } = useLoaded(() => partsUrl.value, signal => loadParts(partsUrl.value, signal))
watch(partsUrl, () => chosen.value = 0)

const parts = computed(() => listed.value?.parts)
const part = computed(() => parts.value?.[chosen.value])
const { value: content, error: partError } = useLoaded(() => part.value, async signal => part.value && loadPart(partsUrl.value, part.value, signal))
</script>

<template>
  <BodyNote v-if="listed?.quirks.length" :text="`A strict server may refuse this body: ${listed.quirks.join('; ')}.`" />
  <BodyNote v-if="listed?.hasOutside" text="The body also has content that is in no part. Hex shows it." />
  <AppNotice v-if="error" icon="i-lucide-circle-alert" title="The parts could not be read" :description="error.message" />
  <AppNotice v-else-if="parts?.length === 0" icon="i-lucide-circle-slash" title="No parts" />
  <template v-else>
    <ul aria-label="Parts" class="max-h-[35%] shrink-0 overflow-y-auto border-b border-default">
      <li v-for="{ index, name, filename, contentType, size } in parts" :key="index">
        <button type="button" :aria-current="index === chosen" class="flex w-full items-baseline gap-3 px-4 py-1.5 text-left text-xs hover:bg-muted aria-[current=true]:bg-primary/8" @click="chosen = index">
          <span class="truncate font-mono text-[13px] text-highlighted">{{ name ?? `Part ${index + 1}` }}</span>
          <span class="flex-1 truncate">{{ filename }}</span>
          <span class="truncate text-muted">{{ contentType }}</span>
          <span class="shrink-0 text-muted tabular-nums">{{ formatBytes(size) }}</span>
        </button>
      </li>
    </ul>
    <div v-if="part?.otherHeaders" class="max-h-[25%] shrink-0 overflow-y-auto border-b border-default">
      <FieldTable label="The part's other headers" :fields="part.otherHeaders" are-bytes />
    </div>
    <AppNotice v-if="partError" icon="i-lucide-circle-alert" title="The part could not be loaded" :description="partError.message" />
    <BodyViewer v-else-if="content" :body="content" role="group" aria-label="Part" />
    <BodyLoading v-else />
  </template>
</template>
