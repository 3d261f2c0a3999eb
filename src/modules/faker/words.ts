import { type Category, capitalized, countOf, lib, oneOf, pick, textOf, times } from './source.ts';

const sentenceOf = (words: string[], end = '.'): string =>
  words.length === 0 ? '' : capitalized(words.join(' ')) + end;

/** The generators of sentences and paragraphs from one kind of word. */
function prose(word: () => string) {
  const sentence = (words?: unknown): string => sentenceOf(times(countOf('wordcount', words, 5), word));
  const paragraph = (paragraphs: unknown, sentences: unknown, words: unknown, separator: unknown): string => {
    const counts = [countOf('paragraphcount', paragraphs, 2), countOf('sentencecount', sentences, 2)] as const;
    countOf('the number of words', counts[0] * counts[1] * Math.max(1, countOf('wordcount', words, 5)));
    const one = () => times(counts[1], () => sentence(words)).join(' ');
    return times(counts[0], one).join(textOf('paragraphseparator', separator, '<br />'));
  };
  return { sentence, paragraph };
}

const hipsterWord = oneOf(
  'artisan, banjo, beard, bespoke, brunch, cardigan, chambray, cold-brew, craft, denim, ethical, fixie, flannel, ' +
    'forage, heirloom, kale, kimchi, kombucha, letterpress, loft, meditation, mixtape, moustache, organic, polaroid, ' +
    'pop-up, raw, retro, roastery, seitan, small-batch, sourdough, sustainable, synth, tattoo, thrift, tote, vinyl',
);

export const hipster = {
  hipsterParagraph: prose(hipsterWord).paragraph,
  hipsterSentence: prose(hipsterWord).sentence,
  hipsterWord,
} satisfies Category;

const [noun, verb, adjective, adverb, preposition, interjection] = (
  ['noun', 'verb', 'adjective', 'adverb', 'preposition', 'interjection'] as const
).map((kind) => () => pick(lib.definitions.word[kind])) as Six<() => string>;
type Six<T> = [T, T, T, T, T, T];

const anyWord = (): string => pick([noun, noun, verb, verb, adjective, adverb, preposition])();
const loremIpsumWord = (): string => lib.lorem.word();
const nounPhrase = (): string => `the ${adjective()} ${noun()}`;
const prepositionPhrase = (): string => `${preposition()} ${nounPhrase()}`;
const verbPhrase = (): string => `${adverb()} ${verb()} ${nounPhrase()}`;

const CLOSED_CLASSES = {
  adverbDegree: 'almost, barely, entirely, fairly, hardly, nearly, quite, rather, too, very',
  adverbFrequencyDefinite: 'daily, fortnightly, hourly, monthly, nightly, quarterly, weekly, yearly',
  adverbFrequencyIndefinite: 'always, never, occasionally, often, rarely, seldom, sometimes, usually',
  adverbPlace: 'abroad, away, downstairs, everywhere, here, indoors, nearby, outside, there, upstairs',
  adverbTimeDefinite: 'now, then, today, tomorrow, tonight, yesterday',
  adverbTimeIndefinite: 'already, before, early, eventually, lately, later, recently, soon',
  connectiveCasual: 'as a result, because, consequently, hence, so, therefore, thus',
  connectiveComparitive: 'by contrast, equally, however, likewise, similarly, whereas',
  connectiveComplaint: 'even so, regrettably, sadly, to make matters worse, unfortunately',
  connectiveExamplify: 'for example, for instance, in particular, namely, such as',
  connectiveListing: 'finally, firstly, in addition, lastly, next, secondly',
  connectiveTime: 'afterwards, at first, meanwhile, since then, until, when, while',
  demonstrativeAdjective: 'that, these, this, those',
  helpingVerb: 'am, are, can, could, did, do, has, have, is, may, must, should, was, will',
  indefiniteAdjective: 'all, any, each, every, few, many, several, some',
  interrogativeAdjective: 'what, which, whose',
  intransitiveVerb: 'arrive, cough, fall, laugh, listen, sleep, smile, sneeze, vanish, wait',
  linkingVerb: 'appear, be, become, feel, look, remain, seem, sound, stay, taste',
  nounAbstract: 'courage, curiosity, freedom, honesty, hope, justice, luck, patience, trust, wisdom',
  nounCollectiveAnimal: 'colony, flock, gaggle, herd, litter, pack, pod, pride, shoal, swarm',
  nounCollectivePeople: 'audience, band, choir, class, committee, crew, crowd, jury, team, troupe',
  nounCollectiveThing: 'batch, bouquet, bunch, bundle, fleet, heap, library, pile, set, stack',
  nounConcrete: 'bicycle, bottle, bridge, candle, chair, hammer, kettle, ladder, pillow, window',
  nounCountable: 'apple, book, coin, cup, door, egg, letter, shoe, ticket, tree',
  nounDeterminer: 'a, an, that, the, these, this, those',
  nounUncountable: 'advice, air, flour, furniture, luggage, milk, music, rice, sand, traffic',
  phrase: 'after all, by the way, good morning, in a nutshell, never mind, no problem, see you soon, so far so good',
  possessiveAdjective: 'her, his, its, my, our, their, your',
  prepositionCompound: 'according to, ahead of, because of, in front of, in spite of, instead of, on behalf of',
  prepositionDouble: 'from behind, from under, into, onto, out of, up to, upon, within',
  prepositionSimple: 'at, by, for, from, in, of, on, over, to, under, with',
  pronoun: 'he, her, him, I, it, me, she, them, they, us, we, you',
  pronounDemonstrative: 'that, these, this, those',
  pronounIndefinite: 'anybody, anything, everyone, nobody, nothing, someone, something',
  pronounInterrogative: 'what, which, who, whom, whose',
  pronounObject: 'her, him, it, me, them, us, you',
  pronounPersonal: 'he, I, it, she, they, we, you',
  pronounPossessive: 'hers, his, mine, ours, theirs, yours',
  pronounReflective: 'herself, himself, itself, myself, ourselves, themselves, yourself',
  pronounRelative: 'that, which, who, whom, whose',
  properAdjective: 'Alpine, Atlantic, Brazilian, Egyptian, Finnish, Japanese, Kenyan, Martian, Roman, Victorian',
  quantitativeAdjective: 'enough, few, half, little, many, most, much, several, some, whole',
  transitiveVerb: 'bring, build, buy, carry, find, make, open, send, take, want',
};

export const word = {
  ...Object.fromEntries(Object.entries(CLOSED_CLASSES).map(([name, list]) => [name, oneOf(list)])),
  ...{ adjective, adverb, interjection, noun, nounPhrase, preposition, prepositionPhrase, verb, verbPhrase },
  ...{
    actionVerb: verb,
    adverbManner: adverb,
    comment: interjection,
    descriptiveAdjective: adjective,
    nounCommon: noun,
  },
  adverbPhrase: () => `${pick(['quite', 'rather', 'too', 'very'])} ${adverb()}`,
  connective: () => lib.word.conjunction(),
  loremIpsumParagraph: prose(loremIpsumWord).paragraph,
  loremIpsumSentence: prose(loremIpsumWord).sentence,
  loremIpsumWord,
  nounProper: () => lib.location.city(),
  paragraph: prose(anyWord).paragraph,
  question: () => sentenceOf(['does', nounPhrase(), verbPhrase()], '?'),
  quote: () => `"${prose(anyWord).sentence(8)}" - ${lib.person.firstName()} ${lib.person.lastName()}`,
  sentence: prose(anyWord).sentence,
  simpleSentence: () => sentenceOf([nounPhrase(), 'will', verbPhrase(), prepositionPhrase()]),
  word: anyWord,
} satisfies Category;
