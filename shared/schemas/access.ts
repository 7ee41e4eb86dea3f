import * as z from 'zod'

export const restoreSchema = z.object({
  sessionId: z.string('must be a session\'s friendly ID, such as "calm-teal-otter-7k2m9xq4"').trim().min(1, 'must not be empty').max(200, 'is too long to be a friendly ID'),
})

const credential = z.string('must be a string').max(1024, 'must be at most 1024 characters')

export const loginSchema = z.object({ username: credential, password: credential })

export const newKeySchema = z.strictObject({
  name: z.string('must say what the key is for, such as "CI"').trim().min(1, 'must not be empty').max(100, 'must be at most 100 characters'),
  readOnly: z.boolean('must be true or false').default(false),
})
