<script setup lang="ts">
useHead({ link: [{ rel: 'icon', type: 'image/svg+xml', href: appUrl('favicon.svg') }] })
</script>

<template>
  <UApp :tooltip="{ delayDuration: 400 }">
    <NuxtPage />
  </UApp>
</template>
