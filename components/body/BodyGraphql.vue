<script setup lang="ts">
import type { ViewerProps } from './viewer.ts'

const props = defineProps<ViewerProps>()

const operations = computed(() => readGraphql(props.body.text ?? ''))
</script>

<template>
  <div class="flex-1 overflow-y-auto">
    <section v-for="({ name, query, variables }, index) in operations" :key="index" class="border-b border-default last:border-0">
      <h3 class="px-4 pt-3 section-title">
        Operation <span class="font-mono normal-case">{{ name }}</span>
      </h3>
      <LazyCodeView :text="query" language="graphql" label="Query" />
      <template v-if="variables">
        <h3 class="px-4 pt-2 section-title">
          Variables
        </h3>
        <JsonView :text="variables" label="Variables" />
      </template>
    </section>
  </div>
</template>
