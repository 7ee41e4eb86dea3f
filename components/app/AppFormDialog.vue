<script setup lang="ts">
const props = defineProps<{
  title: string
  description: string
  action: string
  /** `done` follows when this resolves. When it rejects, the dialog shows the error. */
  submit: () => Promise<unknown>
  wide?: boolean
  dismissal?: string
}>()
const emit = defineEmits<{ done: [] }>()

const form = useId()
const { run, isRunning, error } = useTask(() => props.submit().then(() => emit('done')))

// The button loses the focus while it is busy.
watch(error, message => message && document.getElementById(form)?.querySelector<HTMLElement>('textarea, input')?.focus())
</script>

<template>
  <UModal :title :description :ui="{ footer: 'justify-end', content: wide ? 'max-w-2xl' : '' }">
    <template #body>
      <form :id="form" class="flex flex-col gap-4" @submit.prevent="run" @keydown.ctrl.enter.prevent="run" @keydown.meta.enter.prevent="run">
        <slot />
      </form>
    </template>
    <template #footer="{ close }">
      <div class="flex w-full flex-wrap justify-end gap-2">
        <AppError :message="error" />
        <UButton :label="dismissal ?? 'Cancel'" color="neutral" variant="outline" @click="close" />
        <UButton type="submit" :form :label="action" :loading="isRunning" />
      </div>
    </template>
  </UModal>
</template>
