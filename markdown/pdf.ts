/** The text of each page, in order. A scanned page has no text and gives an empty string. */
export async function pdfToText(bytes: Uint8Array): Promise<string[]> {
  const { extractText, getDocumentProxy } = await import('unpdf');
  let pdf: Awaited<ReturnType<typeof getDocumentProxy>> | undefined;
  try {
    // PDF.js takes over the buffer it is given, refuses a Buffer, and by default prints warnings to standard output.
    pdf = await getDocumentProxy(new Uint8Array(bytes), { isEvalSupported: false, verbosity: 0 });
    const { text } = await extractText(pdf, { mergePages: false });
    return text.map((page) => page.replace(/\r\n?/g, '\n').replaceAll('\0', '').toWellFormed().trim());
  } catch (cause) {
    throw new Error(explain(cause), { cause });
  } finally {
    await pdf?.destroy();
  }
}

function explain(cause: unknown): string {
  const { name, message } = cause as Error;
  return name === 'PasswordException'
    ? 'The PDF is protected by a password. Save a copy without one and use that.'
    : `The file is not a readable PDF (${String(message).replace(/\.$/, '')}). Check that it is whole, or export it again.`;
}
