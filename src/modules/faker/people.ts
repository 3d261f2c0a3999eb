// People, their addresses, their employers and their money.

import { payment } from './money.ts';
import {
  between,
  type Category,
  capitalized,
  digits,
  fraction,
  lib,
  listOf,
  oneOf,
  pick,
  rangeOf,
  record,
} from './source.ts';

function degrees(limit: number, min?: unknown, max?: unknown, usual: [number, number] = [-limit, limit]): number {
  const range = rangeOf(min, max, usual);
  if (range[0] < -limit || range[1] > limit) throw new RangeError(`min and max must be from -${limit} to ${limit}`);
  return Number(fraction(...range).toFixed(6));
}

export const address = {
  address(): object {
    const [Street, City, State, Zip] = [address.street(), address.city(), address.state(), address.zip()];
    const place = { Country: address.country(), Latitude: address.latitude(), Longitude: address.longitude() };
    return record({ Address: `${Street}, ${City}, ${State} ${Zip}`, Street, City, State, Zip, ...place });
  },
  city: (): string => lib.location.city(),
  country: (): string => lib.location.country(),
  countryAbbreviation: () => lib.location.countryCode(),
  latitude: (): number => degrees(90),
  latitudeRange: (min, max) => degrees(90, min, max, [0, 90]),
  longitude: (): number => degrees(180),
  longitudeRange: (min, max) => degrees(180, min, max, [0, 180]),
  state: (): string => lib.location.state(),
  stateAbbreviation: () => lib.location.state({ abbreviated: true }),
  street: (): string => lib.location.streetAddress(),
  streetName: () => pick(lib.definitions.location.street_name),
  streetNumber: () => lib.location.buildingNumber(),
  streetPrefix: oneOf('North, East, South, West, New, Old, Upper, Lower, Lake, Port'),
  streetSuffix: () => pick(lib.definitions.location.street_suffix),
  zip: (): string => digits(5),
} satisfies Category;

export const company = {
  blurb: (): string => capitalized(lib.company.catchPhraseNoun()),
  bs: () => lib.company.buzzAdjective(),
  buzzword: (): string => lib.company.catchPhraseAdjective(),
  company: (): string => lib.company.name(),
  companySuffix: oneOf('Inc, LLC, Group, and Sons'),
  job: (): object =>
    record({
      Company: company.company(),
      Title: company.jobTitle(),
      Descriptor: company.jobDescriptor(),
      Level: company.jobLevel(),
    }),
  jobDescriptor: (): string => lib.person.jobDescriptor(),
  jobLevel: (): string => lib.person.jobArea(),
  jobTitle: (): string => lib.person.jobType(),
  slogan: (): string => `${company.blurb()}. ${company.buzzword()}!`,
} satisfies Category;

const plain = (name: string): string => name.toLowerCase().replace(/[^a-z]/g, '');
const email = (first = lib.person.firstName(), last = lib.person.lastName()): string =>
  `${plain(first)}${plain(last)}@${plain(lib.person.lastName())}.${lib.internet.domainSuffix()}`;

/** As in North America, neither the area nor the exchange starts with 0 or 1. */
const phone = (): string => `${between(200, 999)}${between(200, 999)}${digits(4)}`;
const ssn = (): string => `${between(100, 665)}${between(10, 99)}${between(1000, 9999)}`;

const hobby = oneOf(
  'Archery, Astronomy, Baking, Beekeeping, Birdwatching, Bouldering, Calligraphy, Camping, Canoeing, Chess, Cycling, ' +
    'Dancing, Fencing, Fishing, Gardening, Genealogy, Hiking, Juggling, Knitting, Origami, Painting, Photography, ' +
    'Pottery, Quilting, Rowing, Running, Sailing, Singing, Skiing, Surfing, Swimming, Woodworking, Yoga',
);
const schoolKind = oneOf('Elementary School, Middle School, High School, Academy, College, University');

export const person = {
  email: () => email(),
  firstName: () => lib.person.firstName(),
  gender: () => lib.person.sex(),
  hobby,
  lastName: () => lib.person.lastName(),
  middleName: () => lib.person.middleName(),
  name: () => `${lib.person.firstName()} ${lib.person.lastName()}`,
  namePrefix: () => lib.person.prefix(),
  nameSuffix: () => lib.person.suffix(),
  person() {
    const Gender = pick(['female', 'male'] as const);
    const [FirstName, LastName] = [lib.person.firstName(Gender), lib.person.lastName()];
    return record({
      ...{ FirstName, LastName, Gender, SSN: ssn() },
      Image: `https://picsum.photos/${between(100, 500)}/${between(100, 500)}`,
      ...{ Hobby: hobby(), Job: company.job(), Address: address.address() },
      Contact: record({ Phone: phone(), Email: email(FirstName, LastName) }),
      CreditCard: payment.creditCard(),
    });
  },
  phone,
  phoneFormatted: () => phone().replace(/(...)(...)(....)/, pick(['$1-$2-$3', '($1)$2-$3', '1-$1-$2-$3', '$1.$2.$3'])),
  school: () => `${lib.location.city()} ${schoolKind()}`,
  ssn,
  teams(people, teams) {
    const [members, names] = [lib.helpers.shuffle(listOf('people', people)), listOf('teams', teams)];
    return Object.fromEntries(names.map((name, team) => [name, members.filter((_, at) => at % names.length === team)]));
  },
} satisfies Category;
