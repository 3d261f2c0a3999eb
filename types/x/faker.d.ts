declare module 'k6/x/faker' {
  export class Faker {
    /** The same seed gives the same values. Without one, or with 0, they differ each time. */
    constructor(seed?: number);
    /** Calls a generator of any category by its name. */
    call(name: keyof Zen, ...args: unknown[]): unknown;
    readonly address: AddressGenerators;
    readonly animal: AnimalGenerators;
    readonly app: AppGenerators;
    readonly beer: BeerGenerators;
    readonly book: BookGenerators;
    readonly car: CarGenerators;
    readonly celebrity: CelebrityGenerators;
    readonly color: ColorGenerators;
    readonly company: CompanyGenerators;
    readonly emoji: EmojiGenerators;
    readonly error: ErrorGenerators;
    readonly file: FileGenerators;
    readonly finance: FinanceGenerators;
    readonly food: FoodGenerators;
    readonly game: GameGenerators;
    readonly hacker: HackerGenerators;
    readonly hipster: HipsterGenerators;
    readonly internet: InternetGenerators;
    readonly language: LanguageGenerators;
    readonly minecraft: MinecraftGenerators;
    readonly movie: MovieGenerators;
    readonly numbers: NumbersGenerators;
    readonly payment: PaymentGenerators;
    readonly person: PersonGenerators;
    readonly product: ProductGenerators;
    readonly strings: StringsGenerators;
    readonly time: TimeGenerators;
    readonly word: WordGenerators;
    readonly zen: Zen;
  }

  /** Its seed is `XK6_FAKER_SEED`. */
  const faker: Faker;
  export default faker;

  /** The generators of all categories. */
  export type Zen = AddressGenerators &
    AnimalGenerators &
    AppGenerators &
    BeerGenerators &
    BookGenerators &
    CarGenerators &
    CelebrityGenerators &
    ColorGenerators &
    CompanyGenerators &
    EmojiGenerators &
    ErrorGenerators &
    FileGenerators &
    FinanceGenerators &
    FoodGenerators &
    GameGenerators &
    HackerGenerators &
    HipsterGenerators &
    InternetGenerators &
    LanguageGenerators &
    MinecraftGenerators &
    MovieGenerators &
    NumbersGenerators &
    PaymentGenerators &
    PersonGenerators &
    ProductGenerators &
    StringsGenerators &
    TimeGenerators &
    WordGenerators;

  export interface AddressGenerators {
    address(): Record<string, unknown>;
    city(): string;
    country(): string;
    countryAbbreviation(): string;
    latitude(): number;
    latitudeRange(min?: number, max?: number): number;
    longitude(): number;
    longitudeRange(min?: number, max?: number): number;
    state(): string;
    stateAbbreviation(): string;
    street(): string;
    streetName(): string;
    streetNumber(): string;
    streetPrefix(): string;
    streetSuffix(): string;
    zip(): string;
  }

  export interface AnimalGenerators {
    animal(): string;
    animalType(): string;
    bird(): string;
    cat(): string;
    dog(): string;
    farmAnimal(): string;
    petName(): string;
  }

  export interface AppGenerators {
    appAuthor(): string;
    appName(): string;
    appVersion(): string;
  }

  export interface BeerGenerators {
    beerAlcohol(): string;
    beerBlg(): string;
    beerHop(): string;
    beerIbu(): string;
    beerMalt(): string;
    beerName(): string;
    beerStyle(): string;
    beerYeast(): string;
  }

  export interface BookGenerators {
    book(): Record<string, unknown>;
    bookAuthor(): string;
    bookGenre(): string;
    bookTitle(): string;
  }

  export interface CarGenerators {
    car(): Record<string, unknown>;
    carFuelType(): string;
    carMaker(): string;
    carModel(): string;
    carTransmissionType(): string;
    carType(): string;
  }

  export interface CelebrityGenerators {
    celebrityActor(): string;
    celebrityBusiness(): string;
    celebritySport(): string;
  }

  export interface ColorGenerators {
    color(): string;
    hexColor(): string;
    niceColors(): string[];
    rgbColor(): number[];
    safeColor(): string;
  }

  export interface CompanyGenerators {
    blurb(): string;
    bs(): string;
    buzzword(): string;
    company(): string;
    companySuffix(): string;
    job(): Record<string, unknown>;
    jobDescriptor(): string;
    jobLevel(): string;
    jobTitle(): string;
    slogan(): string;
  }

  export interface EmojiGenerators {
    emoji(): string;
    emojiAlias(): string;
    emojiCategory(): string;
    emojiDescription(): string;
    emojiTag(): string;
  }

  export interface ErrorGenerators {
    databaseError(): string;
    error(): string;
    errorObjectWord(): string;
    gRPCError(): string;
    httpClientError(): string;
    httpError(): string;
    httpServerError(): string;
    runtimeError(): string;
    validationError(): string;
  }

  export interface FileGenerators {
    fileExtension(): string;
    fileMimeType(): string;
  }

  export interface FinanceGenerators {
    cusip(): string;
    isin(): string;
  }

  export interface FoodGenerators {
    breakfast(): string;
    dessert(): string;
    dinner(): string;
    drink(): string;
    fruit(): string;
    lunch(): string;
    snack(): string;
    vegetable(): string;
  }

  export interface GameGenerators {
    dice(count?: number, sides?: number[]): number[];
    gamertag(): string;
  }

  export interface HackerGenerators {
    hackerAbbreviation(): string;
    hackerAdjective(): string;
    hackerNoun(): string;
    hackerPhrase(): string;
    hackerVerb(): string;
    hackeringVerb(): string;
  }

  export interface HipsterGenerators {
    hipsterParagraph(paragraphs?: number, sentences?: number, words?: number, separator?: string): string;
    hipsterSentence(words?: number): string;
    hipsterWord(): string;
  }

  export interface InternetGenerators {
    chromeUserAgent(): string;
    domainName(): string;
    domainSuffix(): string;
    firefoxUserAgent(): string;
    httpMethod(): string;
    httpStatusCode(): number;
    httpStatusCodeSimple(): number;
    httpVersion(): string;
    imageUrl(width?: number, height?: number): string;
    inputName(): string;
    ipv4Address(): string;
    ipv6Address(): string;
    logLevel(): string;
    macAddress(): string;
    operaUserAgent(): string;
    password(
      lower?: boolean,
      upper?: boolean,
      numeric?: boolean,
      special?: boolean,
      space?: boolean,
      length?: number,
    ): string;
    safariUserAgent(): string;
    url(): string;
    userAgent(): string;
    username(): string;
  }

  export interface LanguageGenerators {
    language(): string;
    languageAbbreviation(): string;
    languageBcp(): string;
    programmingLanguage(): string;
  }

  export interface MinecraftGenerators {
    minecraftAnimal(): string;
    minecraftArmorPart(): string;
    minecraftArmorTier(): string;
    minecraftBiome(): string;
    minecraftDye(): string;
    minecraftFood(): string;
    minecraftMobBoss(): string;
    minecraftMobHostile(): string;
    minecraftMobNeutral(): string;
    minecraftMobPassive(): string;
    minecraftOre(): string;
    minecraftTool(): string;
    minecraftVillagerJob(): string;
    minecraftVillagerLevel(): string;
    minecraftVillagerStation(): string;
    minecraftWeapon(): string;
    minecraftWeather(): string;
    minecraftWood(): string;
  }

  export interface MovieGenerators {
    movie(): Record<string, unknown>;
    movieGenre(): string;
    movieName(): string;
  }

  export interface NumbersGenerators {
    boolean(): boolean;
    float32(): number;
    float32Range(min: number, max: number): number;
    float64(): number;
    float64Range(min: number, max: number): number;
    hexUint128(): string;
    hexUint16(): string;
    hexUint256(): string;
    hexUint32(): string;
    hexUint64(): string;
    hexUint8(): string;
    int16(): number;
    int32(): number;
    int64(): number;
    int8(): number;
    intRange(min: number, max: number): number;
    number(min?: number, max?: number): number;
    randomInt(values: number[]): number;
    randomUint(values: number[]): number;
    shuffleInts(values: number[]): number[];
    uint16(): number;
    uint32(): number;
    uint64(): number;
    uint8(): number;
    uintRange(min?: number, max?: number): number;
  }

  export interface PaymentGenerators {
    achAccountNumber(): string;
    achRoutingNumber(): string;
    bitcoinAddress(): string;
    bitcoinPrivateKey(): string;
    creditCard(): Record<string, unknown>;
    creditCardCVV(): string;
    creditCardExp(): string;
    creditCardExpMonth(): string;
    creditCardExpYear(): string;
    creditCardNumber(types?: string[], bins?: string[], gaps?: boolean): string;
    creditCardNumberFormatted(): string;
    creditCardType(): string;
    currency(): Record<string, unknown>;
    currencyLong(): string;
    currencyShort(): string;
    price(min?: number, max?: number): number;
  }

  export interface PersonGenerators {
    email(): string;
    firstName(): string;
    gender(): string;
    hobby(): string;
    lastName(): string;
    middleName(): string;
    name(): string;
    namePrefix(): string;
    nameSuffix(): string;
    person(): Record<string, unknown>;
    phone(): string;
    phoneFormatted(): string;
    school(): string;
    ssn(): string;
    teams(people: string[], teams: string[]): Record<string, string[]>;
  }

  export interface ProductGenerators {
    product(): Record<string, unknown>;
    productCategory(): string;
    productDescription(): string;
    productFeature(): string;
    productMaterial(): string;
    productName(): string;
    productUpc(): string;
  }

  export interface StringsGenerators {
    digit(): string;
    digitN(count: number): string;
    letter(): string;
    letterN(count: number): string;
    lexify(text: string): string;
    numerify(text: string): string;
    randomString(values: string[]): string;
    shuffleStrings(values: string[]): string[];
    uuid(): string;
  }

  export interface TimeGenerators {
    date(format?: string): string;
    dateRange(start?: string, end?: string, format?: string): string;
    day(): number;
    futureTime(): string;
    hour(): number;
    minute(): number;
    month(): number;
    monthString(): string;
    nanosecond(): number;
    pastTime(): string;
    second(): number;
    timezone(): string;
    timezoneAbbreviation(): string;
    timezoneFull(): string;
    timezoneOffset(): number;
    timezoneRegion(): string;
    weekday(): string;
    year(): number;
  }

  export interface WordGenerators {
    actionVerb(): string;
    adjective(): string;
    adverb(): string;
    adverbDegree(): string;
    adverbFrequencyDefinite(): string;
    adverbFrequencyIndefinite(): string;
    adverbManner(): string;
    adverbPhrase(): string;
    adverbPlace(): string;
    adverbTimeDefinite(): string;
    adverbTimeIndefinite(): string;
    comment(): string;
    connective(): string;
    connectiveCasual(): string;
    connectiveComparitive(): string;
    connectiveComplaint(): string;
    connectiveExamplify(): string;
    connectiveListing(): string;
    connectiveTime(): string;
    demonstrativeAdjective(): string;
    descriptiveAdjective(): string;
    helpingVerb(): string;
    indefiniteAdjective(): string;
    interjection(): string;
    interrogativeAdjective(): string;
    intransitiveVerb(): string;
    linkingVerb(): string;
    loremIpsumParagraph(paragraphs?: number, sentences?: number, words?: number, separator?: string): string;
    loremIpsumSentence(words?: number): string;
    loremIpsumWord(): string;
    noun(): string;
    nounAbstract(): string;
    nounCollectiveAnimal(): string;
    nounCollectivePeople(): string;
    nounCollectiveThing(): string;
    nounCommon(): string;
    nounConcrete(): string;
    nounCountable(): string;
    nounDeterminer(): string;
    nounPhrase(): string;
    nounProper(): string;
    nounUncountable(): string;
    paragraph(paragraphs?: number, sentences?: number, words?: number, separator?: string): string;
    phrase(): string;
    possessiveAdjective(): string;
    preposition(): string;
    prepositionCompound(): string;
    prepositionDouble(): string;
    prepositionPhrase(): string;
    prepositionSimple(): string;
    pronoun(): string;
    pronounDemonstrative(): string;
    pronounIndefinite(): string;
    pronounInterrogative(): string;
    pronounObject(): string;
    pronounPersonal(): string;
    pronounPossessive(): string;
    pronounReflective(): string;
    pronounRelative(): string;
    properAdjective(): string;
    quantitativeAdjective(): string;
    question(): string;
    quote(): string;
    sentence(words?: number): string;
    simpleSentence(): string;
    transitiveVerb(): string;
    verb(): string;
    verbPhrase(): string;
    word(): string;
  }
}
