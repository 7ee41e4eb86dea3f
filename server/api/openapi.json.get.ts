import { defineEventHandler } from 'h3'
import { publicUrl } from '#server/base/http/public-url.ts'
import { openApiDocument } from '#server/api/_lib/openapi/document.ts'

export default defineEventHandler(event => openApiDocument(publicUrl(event.node.req, event.context.services.config, '')))
