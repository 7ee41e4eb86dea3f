<script setup lang="ts">
defineOptions({ inheritAttrs: false })
const props = defineProps<{ text: string }>()

const whole = computed(() => revealed(props.text))
const fold = computed(() => foldText(whole.value))
</script>

<template>
  <HoldFold v-slot="{ isFolded }" :amount="fold?.amount">
    <pre class="wrap-anywhere whitespace-pre-wrap text-highlighted" v-bind="$attrs" v-text="isFolded ? fold?.start : whole" />
  </HoldFold>
</template>
