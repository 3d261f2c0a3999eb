import Papa from 'papaparse';

export const { parse, unparse, Parser, ParserHandle } = Papa;
export const { BAD_DELIMITERS, BYTE_ORDER_MARK, NODE_STREAM_INPUT, RECORD_SEP, UNIT_SEP, WORKERS_SUPPORTED } = Papa;
export const { DefaultDelimiter, LocalChunkSize, RemoteChunkSize } = Papa;
export const { FileStreamer, NetworkStreamer, ReadableStreamStreamer, StringStreamer } = Papa;

export default Papa;
