import { defineEventHandler } from 'h3'
import packageJson from '../../package.json' with { type: 'json' }

export default defineEventHandler(() => ({ name: packageJson.name, version: packageJson.version }))
