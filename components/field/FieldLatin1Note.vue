<template>
  <BodyNote text="Some percent escapes are not UTF-8, and are shown as Latin-1." />
</template>
