<script setup lang="ts">
const props = defineProps<{
  title: string
  description: string
  action: string
  /** `done` follows when this resolves. When it rejects, the dialog shows the error. */
  submit: () => Promise<unknown>
  wide?: boolean
  /** In place of "Cancel". */
  dismissal?: string
  /** Whether closing would lose work. By default that is so if a control was edited since the last submit. */
  isChanged?: () => boolean
}>()
const emit = defineEmits<{ done: [] }>()
const isOpen = defineModel<boolean>('open')

const formId = useId()
const form = useTemplateRef('form')
const confirm = useConfirm()
const controls = useEditedControls(form)

const { run, isRunning, failure } = useTask(async () => {
  // A dialog that is fading out still takes keys.
  if (!isOpen.value) return
  await props.submit()
  controls.forget()
  emit('done')
})
const error = useFormErrors(failure)

// The button loses the focus while it is busy.
watch(failure, async (reason) => {
  if (!reason) return
  await nextTick()
  const invalid = form.value?.querySelector<HTMLElement>('[aria-invalid=true]')
  const field = invalid ?? form.value?.querySelector<HTMLElement>('textarea, input')
  field?.focus()
}, { flush: 'post' })

/** For the ways of closing that do not say what is to become of the work. */
async function closeWithCare(): Promise<void> {
  if (await mayClose()) isOpen.value = false
}

async function mayClose(): Promise<boolean> {
  if (isRunning.value) {
    const description = 'It has not finished, and you will not see how it ends.'
    return confirm({ title: 'Close it now?', description, action: 'Close now', dismissal: 'Keep waiting' })
  }
  if (!(props.isChanged ?? controls.isEdited)()) return true
  const description = 'What you have changed here will be lost.'
  return confirm({ title: 'Discard your changes?', description, action: 'Discard', dismissal: 'Keep editing' })
}

/** "Cancel" says what becomes of the edits, and the button is also the way to stop what is running. */
function dismiss(): void {
  if (props.dismissal && !isRunning.value) void closeWithCare()
  else isOpen.value = false
}
</script>

<template>
  <UModal
    :open="isOpen"
    :title
    :description
    :ui="{ footer: 'justify-end', content: wide ? 'max-w-2xl' : '' }"
    @update:open="closeWithCare"
  >
    <template #body>
      <form
        :id="formId"
        ref="form"
        class="flex flex-col gap-4"
        @submit.prevent="run"
        @keydown.ctrl.enter.prevent="form?.requestSubmit()"
        @keydown.meta.enter.prevent="form?.requestSubmit()"
      >
        <slot />
      </form>
    </template>
    <template #footer>
      <div class="flex w-full flex-wrap justify-end gap-2">
        <AppError :message="error" />
        <UButton :label="dismissal ?? 'Cancel'" color="neutral" variant="outline" @click="dismiss" />
        <UButton type="submit" :form="formId" :label="action" :loading="isRunning" class="hover:bg-primary/90" />
      </div>
    </template>
  </UModal>
</template>
