/** Both texts have a character for each byte. */
export interface Field {
  readonly name: string;
  readonly value: string;
}

/** The size of a dynamic table unless its decoder says otherwise. We never ask for another. */
export const TABLE_SIZE = 4096;

export const sizeInTable = ({ name, value }: Field): number => name.length + value.length + 32;

/** RFC 7541, appendix A. Its indices count from 1. */
export const STATIC_TABLE: readonly Field[] = `:authority,:method=GET,:method=POST,:path=/,:path=/index.html,
:scheme=http,:scheme=https,:status=200,:status=204,:status=206,:status=304,:status=400,:status=404,:status=500,
accept-charset,accept-encoding=gzip, deflate,accept-language,accept-ranges,accept,access-control-allow-origin,age,allow,
authorization,cache-control,content-disposition,content-encoding,content-language,content-length,content-location,
content-range,content-type,cookie,date,etag,expect,expires,from,host,if-match,if-modified-since,if-none-match,if-range,
if-unmodified-since,last-modified,link,location,max-forwards,proxy-authenticate,proxy-authorization,range,referer,
refresh,retry-after,server,set-cookie,strict-transport-security,transfer-encoding,user-agent,vary,via,www-authenticate`
  .split(/,(?! )\n?/)
  .map((entry) => {
    const [name = '', value = ''] = entry.split('=');
    return { name, value };
  });

const SLOTS = TABLE_SIZE / 32;

/** The fields that one end of a connection has lately sent, which it can then name by number. */
export class DynamicTable<Entry extends Field> {
  /** How many have ever been added. */
  added = 0;
  /** A ring. The table is too small for more entries than it has slots. */
  private readonly entries: Entry[] = [];
  private evicted = 0;
  private size = 0;
  private capacity = TABLE_SIZE;
  private readonly onEvict: ((entry: Entry) => void) | null;

  constructor(onEvict: ((entry: Entry) => void) | null) {
    this.onEvict = onEvict;
  }

  /** The newest has 0. */
  at(age: number): Entry | undefined {
    return age < this.added - this.evicted ? this.entries[(this.added - 1 - age) % SLOTS] : undefined;
  }

  add(entry: Entry): void {
    const size = sizeInTable(entry);
    this.evictDownTo(Math.max(0, this.capacity - size));
    this.entries[this.added++ % SLOTS] = entry;
    this.size += size;
    // One that is larger than the table only empties it.
    if (size > this.capacity) this.evictDownTo(0);
  }

  resize(capacity: number): void {
    this.capacity = capacity;
    this.evictDownTo(capacity);
  }

  private evictDownTo(size: number): void {
    while (this.size > size) {
      const oldest = this.entries[this.evicted++ % SLOTS]!;
      this.size -= sizeInTable(oldest);
      this.onEvict?.(oldest);
    }
  }
}
