<template>
  <span class="flex items-center gap-2 font-semibold text-highlighted">
    <img :src="appUrl('favicon.svg')" alt="" class="size-6">
    Tapline
  </span>
</template>
