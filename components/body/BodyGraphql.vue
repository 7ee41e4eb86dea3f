<script setup lang="ts">
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

const PAGE = 50

const operations = computed(() => readGraphql(props.body.text ?? ''))
const shown = ref(PAGE)
</script>

<template>
  <div class="flex-1 overflow-y-auto">
    <section v-for="({ name, query, variables, others }, index) in operations.slice(0, shown)" :key="index" class="border-b border-default last:border-0">
      <h3 class="px-4 pt-3 section-title">
        Operation <span class="font-mono normal-case">{{ name }}</span>
      </h3>
      <LazyCodeView v-if="query" :text="query" language="graphql" label="Query" />
      <template v-for="(json, title) in { 'Variables': variables, 'Other fields': others }" :key="title">
        <template v-if="json">
          <h3 class="px-4 pt-2 section-title" v-text="title" />
          <JsonView :text="json" :label="title" />
        </template>
      </template>
    </section>
    <UButton
      v-if="operations.length > shown"
      :label="`Show more of ${countOf(operations.length, 'operation')}`"
      color="neutral"
      variant="ghost"
      size="sm"
      class="m-2"
      @click="shown += PAGE"
    />
  </div>
</template>
