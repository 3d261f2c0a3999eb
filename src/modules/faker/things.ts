// Animals, food, pastimes and the like.

import {
  between,
  type Category,
  capitalized,
  countOf,
  fraction,
  lib,
  listOf,
  numberOf,
  oneOf,
  pick,
  record,
  times,
} from './source.ts';

/** Generators from lists of words, with a common start to their names. */
const fromLists = (start: string, lists: Record<string, string>): Category =>
  Object.fromEntries(Object.entries(lists).map(([name, list]) => [start + name, oneOf(list)]));

export const animal = {
  animal: () => lib.animal.type(),
  animalType: oneOf('amphibians, birds, fish, invertebrates, mammals, reptiles'),
  bird: () => lib.animal.bird(),
  cat: () => lib.animal.cat(),
  dog: () => lib.animal.dog(),
  farmAnimal: oneOf('Chicken, Cow, Donkey, Duck, Goat, Goose, Horse, Pig, Sheep, Turkey'),
  petName: () => lib.animal.petName(),
} satisfies Category;

const beerStyle = oneOf(
  'Amber Ale, Bock, Brown Ale, India Pale Ale, Lager, Pilsner, Porter, Saison, Stout, Wheat Beer',
);

export const beer = {
  ...fromLists('beer', {
    Hop: 'Amarillo, Cascade, Centennial, Chinook, Citra, Fuggle, Hallertau, Mosaic, Saaz, Simcoe',
    Malt: 'Caramel, Chocolate, Crystal, Munich, Pale, Pilsner, Rye, Smoked, Vienna, Wheat',
    Yeast: 'Abbey Ale, American Ale, Bavarian Lager, Bohemian Lager, Irish Ale, Kveik, London Ale, Weizen',
  }),
  beerAlcohol: () => `${fraction(2, 10).toFixed(1)}%`,
  beerBlg: () => `${fraction(5, 20).toFixed(1)}°Blg`,
  beerIbu: () => `${between(10, 100)} IBU`,
  beerName: () => `${capitalized(lib.word.adjective())} ${capitalized(lib.animal.type())} ${beerStyle()}`,
  beerStyle,
} satisfies Category;

export const book = {
  book: () => record({ Title: lib.book.title(), Author: lib.book.author(), Genre: lib.book.genre() }),
  bookAuthor: () => lib.book.author(),
  bookGenre: () => lib.book.genre(),
  bookTitle: () => lib.book.title(),
} satisfies Category;

const carTransmissionType = oneOf('Automatic, Manual');

export const car = {
  car: () =>
    record({
      ...{ Type: lib.vehicle.type(), Fuel: lib.vehicle.fuel(), Transmission: carTransmissionType() },
      ...{ Brand: lib.vehicle.manufacturer(), Model: lib.vehicle.model(), Year: between(1950, 2025) },
    }),
  carFuelType: () => lib.vehicle.fuel(),
  carMaker: () => lib.vehicle.manufacturer(),
  carModel: () => lib.vehicle.model(),
  carTransmissionType,
  carType: () => lib.vehicle.type(),
} satisfies Category;

export const celebrity = fromLists('celebrity', {
  Actor: 'Audrey Hepburn, Bruce Lee, Cary Grant, Charlie Chaplin, Ingrid Bergman, Sidney Poitier, Toshiro Mifune',
  Business: 'Akio Morita, Andrew Carnegie, Coco Chanel, Estee Lauder, Henry Ford, Jamsetji Tata, Walt Disney',
  Sport: 'Althea Gibson, Ayrton Senna, Babe Ruth, Diego Maradona, Jesse Owens, Muhammad Ali, Wilma Rudolph',
});

export const color = {
  color: () => lib.color.human(),
  hexColor: () => lib.color.rgb(),
  niceColors: () => times(5, () => lib.color.rgb()),
  rgbColor: () => times(3, () => between(0, 255)),
  safeColor: oneOf(
    'aqua, black, blue, fuchsia, gray, green, lime, maroon, navy, olive, purple, red, silver, teal, white, yellow',
  ),
} satisfies Category;

export const emoji = {
  ...fromLists('emoji', {
    Alias: 'cat, clap, coffee, fire, heart, joy, pizza, rocket, smile, star, tada, thumbsup',
    Category: 'Activities, Animals & Nature, Flags, Food & Drink, Objects, People & Body, Smileys & Emotion, Symbols',
    Description: 'birthday cake, clapping hands, grinning face, hot beverage, party popper, red heart, thumbs up',
    Tag: 'animal, celebrate, food, happy, love, music, sad, sport, travel, weather',
  }),
  emoji: () => lib.internet.emoji(),
} satisfies Category;

export const food = {
  ...fromLists('', {
    breakfast: 'Bagel, Congee, French toast, Granola, Omelette, Pancakes, Porridge, Scrambled eggs, Shakshuka, Waffles',
    dessert: 'Apple pie, Baklava, Brownie, Cheesecake, Flan, Ice cream, Mochi, Rice pudding, Sorbet, Tiramisu',
    drink: 'Beer, Cocoa, Coffee, Juice, Lemonade, Milk, Soda, Tea, Water, Wine',
    snack: 'Almonds, Crackers, Edamame, Hummus, Nachos, Olives, Popcorn, Pretzels, Rice cakes, Trail mix',
  }),
  dinner: () => lib.food.dish(),
  fruit: () => capitalized(lib.food.fruit()),
  lunch: () => lib.food.dish(),
  vegetable: () => capitalized(lib.food.vegetable()),
} satisfies Category;

export const game = {
  /** A die without an entry in `sides` has as many as the first. */
  dice(count, sides) {
    const faces = listOf('sides', sides ?? [6]).map((each) => numberOf('sides', each));
    return Array.from({ length: countOf('numdice', count, 1) }, (_, die) => between(1, faces[die] ?? faces[0]!));
  },
  gamertag: () => [lib.word.adjective(), lib.animal.type()].map(capitalized).join('').replace(/\W/g, ''),
} satisfies Category;

export const minecraft = fromLists('minecraft', {
  Animal: 'cat, chicken, cow, horse, pig, rabbit, sheep, wolf',
  ArmorPart: 'boots, chestplate, helmet, leggings',
  ArmorTier: 'chainmail, diamond, gold, iron, leather, netherite',
  Biome: 'badlands, desert, forest, jungle, ocean, plains, savanna, swamp, taiga',
  Dye: 'black, blue, brown, cyan, green, lime, magenta, orange, pink, red, white, yellow',
  Food: 'apple, baked potato, bread, cake, carrot, cookie, melon slice, mushroom stew, steak',
  MobBoss: 'ender dragon, wither',
  MobHostile: 'creeper, ghast, guardian, phantom, skeleton, slime, witch, zombie',
  MobNeutral: 'bee, enderman, iron golem, llama, panda, polar bear, wolf',
  MobPassive: 'bat, chicken, cow, parrot, pig, sheep, squid, turtle, villager',
  Ore: 'coal, copper, diamond, emerald, gold, iron, lapis lazuli, redstone',
  Tool: 'axe, fishing rod, hoe, pickaxe, shears, shovel',
  VillagerJob: 'armorer, butcher, cartographer, cleric, farmer, fletcher, librarian, mason, shepherd',
  VillagerLevel: 'novice, apprentice, journeyman, expert, master',
  VillagerStation: 'barrel, blast furnace, brewing stand, composter, grindstone, lectern, loom, smoker',
  Weapon: 'bow, crossbow, mace, sword, trident',
  Weather: 'clear, rain, thunder',
  Wood: 'acacia, birch, cherry, dark oak, jungle, mangrove, oak, spruce',
});

const movieGenre = oneOf(
  'Action, Animation, Comedy, Crime, Drama, Fantasy, Horror, Musical, Romance, Thriller, Western',
);
const movieName = (): string =>
  `${pick(['The', 'Return of the', 'Night of the'])} ${capitalized(lib.word.adjective())} ${capitalized(lib.word.noun())}`;

export const movie = {
  movie: () => record({ Name: movieName(), Genre: movieGenre() }),
  movieGenre,
  movieName,
} satisfies Category;
