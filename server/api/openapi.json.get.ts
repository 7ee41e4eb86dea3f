import { defineEventHandler } from 'h3'
import { publicUrl } from '#server/http/public-url.ts'
import { openApiDocument } from '#server/openapi/document.ts'

export default defineEventHandler(event => openApiDocument(publicUrl(event.node.req, event.context.services.config, '')))
