import { defineEventHandler } from 'h3'
import { version } from '#tapline/build'

export default defineEventHandler(() => ({ name: 'tapline', version }))
