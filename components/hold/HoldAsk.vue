<script setup lang="ts">
// All that an approval would let through. What is folded says so, and no character is invisible.
import type { Ask } from '#shared/ask.ts'

defineProps<{ ask: Ask }>()

function foldedOf({ before, after }: Ask['edits'][number]): string | undefined {
  if (!isLongText(`${before}\n${after}`)) return undefined
  return `the whole edit, of ${countOf(lineCount(before), 'line')} into ${lineCount(after).toLocaleString()}`
}
</script>

<template>
  <div class="flex min-w-0 flex-col gap-2">
    <HoldText
      v-if="ask.command !== undefined"
      :text="ask.command"
      aria-label="Command"
      role="group"
      class="rounded-md bg-elevated px-3 py-2 font-mono text-sm"
    />
    <p v-if="ask.file !== undefined" class="flex items-start gap-1.5 font-mono text-sm wrap-anywhere text-highlighted">
      <UIcon name="i-lucide-file" class="mt-0.5 size-4 shrink-0 text-muted" />{{ revealed(ask.file) }}
    </p>
    <HoldFold v-for="(edit, index) in ask.edits" :key="index" v-slot="{ isFolded }" :amount="foldedOf(edit)">
      <LazyCodeDiff
        :before="revealed(edit.before)"
        :after="revealed(edit.after)"
        :label="`Edit ${index + 1}`"
        is-unified
        class="overflow-hidden rounded-md border border-default"
        :class="{ 'max-h-52': isFolded }"
      />
    </HoldFold>
    <dl v-if="ask.details.length > 0" class="flex flex-col gap-1.5">
      <div v-for="([name, value], index) in ask.details" :key="index">
        <dt class="text-xs wrap-anywhere text-muted" v-text="revealed(name)" />
        <dd><HoldText :text="value" class="captured-text" /></dd>
      </div>
    </dl>
  </div>
</template>
