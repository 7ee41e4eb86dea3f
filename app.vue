<script setup lang="ts">
useHead({ link: [{ rel: 'icon', type: 'image/svg+xml', href: appUrl('favicon.svg') }] })

// A dialog has its buttons at the bottom and so has the inbox, and a toast must not cover those.
const { overlays } = useOverlay()
const route = useRoute()
const toaster = computed(() => {
  const isBottomTaken = route.name === 'inbox' || overlays.some(({ isOpen }) => isOpen)
  return isBottomTaken ? { position: 'top-right', expand: false } as const : {}
})
</script>

<template>
  <UApp :tooltip="{ delayDuration: 400 }" :toaster>
    <NuxtPage />
  </UApp>
</template>
