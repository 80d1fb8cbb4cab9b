// A question asks "did she buy" where the answer says "bought", and no stemmer joins the two.
const FAMILIES = `become became, begin began begun, break broke broken, bring brought, build built, buy bought,
  catch caught, child children, choose chose chosen, come came, deal dealt, dig dug, draw drew drawn, drink drank,
  drive drove driven, eat ate eaten, fall fell fallen, feed fed, feel felt, fight fought, find found, fly flew flown,
  foot feet, forget forgot forgotten, freeze froze frozen, get got gotten, give gave given, go went gone goes,
  grow grew grown, hang hung, hear heard, hide hid hidden, hold held, keep kept, know knew known, lead led,
  learn learnt, lend lent, lose lost, make made, man men, mean meant, meet met, mouse mice, pay paid, ride rode ridden,
  run ran, say said, see saw seen, seek sought, sell sold, send sent, shake shook shaken, shoot shot, show shown,
  sing sang sung, sit sat, sleep slept, speak spoke spoken, spend spent, stand stood, steal stole stolen,
  swim swam swum, take took taken, teach taught, tell told, think thought, throw threw thrown, tooth teeth,
  understand understood, wake woke woken, wear wore worn, win won, woman women, write wrote written`;

/** The base form of each irregular English form. */
export const IRREGULAR_FORMS: ReadonlyMap<string, string> = new Map(
  FAMILIES.split(',').flatMap((family) => {
    const [base = '', ...forms] = family.trim().split(' ');
    return forms.map((form): [string, string] => [form, base]);
  }),
);
