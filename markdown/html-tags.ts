const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export type Attributes = Record<string, string | number | false | null | undefined>;

export function block(tag: string, content: string, values?: Attributes): string {
  return `${element(tag, `\n${content}`, values)}\n`;
}

export function element(tag: string, content: string, values: Attributes = {}): string {
  return `<${tag}${attributes(values)}>${content}</${tag}>`;
}

export function attributes(values: Attributes): string {
  let html = '';
  for (const [name, value] of Object.entries(values)) {
    if (typeof value === 'string' || typeof value === 'number') html += ` ${name}="${escapeHtml(String(value))}"`;
  }
  return html;
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (char) => ENTITIES[char] ?? char);
}
