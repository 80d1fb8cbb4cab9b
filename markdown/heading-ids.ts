import Slugger, { slug } from 'github-slugger';

/** Gives the ids of a document's headings in turn: the ones GitHub would, and `section` where that would be empty. */
export function headingIds(): (text: string) => string {
  const slugger = new Slugger();
  return (text) => slugger.slug(slug(text) ? text : 'section');
}

export function oneLine(text: string): string {
  return text.replace(/\s+/g, ' ').trim();
}
