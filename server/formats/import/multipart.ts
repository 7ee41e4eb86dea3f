export interface FormField {
  name: string
  value: string
  fileName?: string | undefined
  contentType?: string | undefined
}

/** A form for a file that lists the fields and not the bytes. Names are escaped as browsers do it. */
export function writeMultipart(fields: FormField[], boundary: string): string {
  const quoted = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`
  const parts = fields.map(({ name, value, fileName, contentType }) => [
    `--${boundary}`,
    `Content-Disposition: form-data; name=${quoted(name)}${fileName === undefined ? '' : `; filename=${quoted(fileName)}`}`,
    ...contentType ? [`Content-Type: ${contentType}`] : [],
    '',
    `${value}\r\n`,
  ].join('\r\n'))
  return `${parts.join('')}--${boundary}--\r\n`
}
