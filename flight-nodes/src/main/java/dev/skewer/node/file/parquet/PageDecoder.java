package dev.skewer.node.file.parquet;

import com.google.common.base.Preconditions;
import com.google.common.primitives.Booleans;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.ScratchBytes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DataPageHeaderV2;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import org.jspecify.annotations.Nullable;

/**
 * Turns one page into a column. It checks the checksum, unpacks the page, and reads which rows are
 * NULL. A page stores values only for the other rows, so those are decoded and then spread out.
 */
final class PageDecoder {
  private static final ScratchBytes PACKED = new ScratchBytes();
  private static final ScratchBytes UNPACKED = new ScratchBytes();

  private final ParquetColumn column;
  private final @Nullable Column dictionary;
  private final int @Nullable [] picked;

  private PageDecoder(ParquetColumn column, @Nullable Column dictionary, int @Nullable [] picked) {
    this.picked = picked;
    this.column = column;
    this.dictionary = dictionary;
  }

  /**
   * Decodes the page whose body is at {@code position}. The dictionary holds SQL values. If some
   * rows are {@code picked}, in ascending order, the result has only those.
   */
  static Column decode(
      ParquetColumn column,
      CompressionCodec codec,
      PageHeader header,
      FileBytes.Reader reader,
      long position,
      @Nullable Column dictionary,
      int @Nullable [] picked)
      throws IOException {
    int size = Limits.check(header.uncompressed_page_size, Limits.CHUNK_BYTES, "bytes in a page");
    PageDecoder decoder = new PageDecoder(column, dictionary, picked);
    ByteBuffer body = body(header, reader, position);
    if (header.type == PageType.DICTIONARY_PAGE) {
      return decoder.values(
          Encoding.PLAIN,
          unpack(codec, body, size),
          header.dictionary_page_header.num_values,
          null);
    } else if (header.type == PageType.DATA_PAGE) {
      return decoder.firstVersion(header.data_page_header, unpack(codec, body, size));
    }
    return decoder.secondVersion(header.data_page_header_v2, codec, body, size);
  }

  private static ByteBuffer body(PageHeader header, FileBytes.Reader reader, long position)
      throws IOException {
    int length = Limits.check(header.compressed_page_size, Limits.CHUNK_BYTES, "bytes in a page");
    byte[] packed = PACKED.atLeast(length);
    reader.read(position, packed, length);
    if (header.isSetCrc() && header.crc != checksum(packed, 0, length)) {
      throw new IOException("the page at byte " + position + " fails its checksum");
    }
    return ByteBuffer.wrap(packed, 0, length).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Just the levels of a data page, in arrays of their own. */
  static Levels.Packed levels(
      ParquetColumn column,
      CompressionCodec codec,
      PageHeader header,
      FileBytes.Reader reader,
      long position)
      throws IOException {
    ByteBuffer body = body(header, reader, position);
    if (header.type == PageType.DATA_PAGE_V2) {
      DataPageHeaderV2 own = header.data_page_header_v2;
      return new Levels.Packed(
          copy(body, own.repetition_levels_byte_length),
          copy(body, own.definition_levels_byte_length),
          own.num_values);
    } else if (column.maxDefinition() > 0
        && header.data_page_header.definition_level_encoding != Encoding.RLE) {
      throw SqlState.NOT_SUPPORTED.error(
          "its levels have an encoding that Parquet has given up; write the file again with pyarrow");
    }
    ByteBuffer page =
        unpack(
            codec,
            body,
            Limits.check(header.uncompressed_page_size, Limits.CHUNK_BYTES, "bytes in a page"));
    return new Levels.Packed(
        copy(page, column.maxRepetition() > 0 ? page.getInt() : 0),
        copy(page, column.maxDefinition() > 0 ? page.getInt() : 0),
        header.data_page_header.num_values);
  }

  private static ByteBuffer copy(ByteBuffer page, int length) {
    ByteBuffer part = PageValues.take(page, length);
    return ByteBuffer.allocate(length).put(part).flip();
  }

  private boolean @Nullable [] nulls(ByteBuffer definitions, int rows) {
    if (column.maxDefinition() <= 1) {
      return column.maxDefinition() == 0 ? null : RunLengths.nulls(definitions, rows);
    }
    int[] levels = Levels.decode(definitions, column.maxDefinition(), rows);
    boolean[] nulls = new boolean[rows];
    for (int row = 0; row < rows; row++) {
      nulls[row] = levels[row] < column.maxDefinition();
    }
    return nulls;
  }

  static int checksum(byte[] bytes, int from, int length) {
    CRC32 checksum = new CRC32();
    checksum.update(bytes, from, length);
    return (int) checksum.getValue();
  }

  private static ByteBuffer unpack(CompressionCodec codec, ByteBuffer packed, int size)
      throws IOException {
    if (codec == CompressionCodec.UNCOMPRESSED || size == 0) {
      return PageValues.take(packed, size);
    }
    byte[] bytes = UNPACKED.atLeast(size);
    ParquetCodecs.unpack(
        codec,
        packed.array(),
        packed.arrayOffset() + packed.position(),
        packed.remaining(),
        bytes,
        size);
    return ByteBuffer.wrap(bytes, 0, size).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** The flags for NULL come first, and are packed along with the values. */
  private Column firstVersion(DataPageHeader header, ByteBuffer page) {
    int rows = header.num_values;
    boolean[] nulls = null;
    if (column.maxRepetition() > 0) {
      int repetitions = page.getInt();
      page.position(page.position() + repetitions);
    }
    if (column.maxDefinition() == 1 && header.definition_level_encoding == Encoding.BIT_PACKED) {
      ByteBuffer bits = PageValues.take(page, (rows + 7) / 8);
      nulls = new boolean[rows];
      for (int row = 0; row < rows; row++) {
        nulls[row] = (bits.get(row / 8) & (0x80 >> (row % 8))) == 0;
      }
    } else if (column.maxDefinition() > 0) {
      nulls = nulls(PageValues.take(page, page.getInt()), rows);
    }
    return values(header.encoding, page, rows, nulls);
  }

  /** The flags for NULL come first, and only the values are packed. */
  private Column secondVersion(
      DataPageHeaderV2 header, CompressionCodec codec, ByteBuffer body, int size)
      throws IOException {
    ByteBuffer repetitions = PageValues.take(body, header.repetition_levels_byte_length);
    ByteBuffer levels = PageValues.take(body, header.definition_levels_byte_length);
    int valueBytes =
        Limits.check(size - repetitions.remaining() - levels.remaining(), size, "bytes in a page");
    boolean[] nulls = nulls(levels, header.num_values);
    return values(
        header.encoding,
        unpack(header.is_compressed ? codec : CompressionCodec.UNCOMPRESSED, body, valueBytes),
        header.num_values,
        nulls);
  }

  private Column values(Encoding encoding, ByteBuffer data, int rows, boolean @Nullable [] nulls) {
    int present = nulls == null ? rows : rows - Booleans.countTrue(nulls);
    int[] wanted = picked == null ? null : storedValues(picked, nulls);
    if (present == 0 || (wanted != null && wanted.length == 0)) {
      return ColumnBuilder.nulls(column.type().sql(), picked == null ? rows : picked.length);
    }
    Column values;
    if (encoding == Encoding.RLE_DICTIONARY || encoding == Encoding.PLAIN_DICTIONARY) {
      int[] indexes = RunLengths.decode(data, data.get(), present);
      values =
          lookUp(
              wanted == null
                  ? indexes
                  : Arrays.stream(wanted).map(value -> indexes[value]).toArray());
    } else {
      values =
          column
              .type()
              .convert()
              .apply(
                  wanted == null
                      ? PageValues.decode(column, encoding, data, present)
                      : PageValues.decodeSome(column, encoding, data, present, wanted));
    }
    if (nulls == null) {
      return values;
    }
    return spread(
        values,
        picked == null
            ? nulls
            : Booleans.toArray(Arrays.stream(picked).mapToObj(row -> nulls[row]).toList()));
  }

  /** For those of the rows that are not NULL, their places among the page's stored values. */
  private static int[] storedValues(int[] rows, boolean @Nullable [] nulls) {
    if (nulls == null) {
      return rows;
    }
    IntStream.Builder places = IntStream.builder();
    int place = 0;
    int counted = 0;
    for (int row : rows) {
      for (; counted < row; counted++) {
        place += nulls[counted] ? 0 : 1;
      }
      if (!nulls[row]) {
        places.add(place);
      }
    }
    return places.build().toArray();
  }

  private Column lookUp(int[] indexes) {
    Preconditions.checkArgument(
        dictionary != null, "a page refers to a dictionary that is missing");
    int size = dictionary.size();
    int outside = 0;
    for (int index : indexes) {
      outside |= index | (size - 1 - index);
    }
    Preconditions.checkArgument(outside >= 0, "a page refers to a value beyond its dictionary");
    return dictionary.gather(indexes, indexes.length);
  }

  /** Moves the values, in order, to the rows that are not NULL. */
  private static Column spread(Column values, boolean[] nulls) {
    int rows = nulls.length;
    if (values instanceof BytesColumn bytes) {
      int[] offsets = new int[rows + 1];
      for (int row = 0, next = 0; row < rows; row++) {
        next += nulls[row] ? 0 : 1;
        offsets[row + 1] = bytes.offsets()[next];
      }
      return new BytesColumn(bytes.data(), offsets, rows, nulls);
    }
    int[] sources = new int[rows];
    for (int row = 0, next = 0; row < rows; row++) {
      sources[row] = nulls[row] ? 0 : next;
      next += nulls[row] ? 0 : 1;
    }
    Column spread = values.gather(sources, rows);
    return spread instanceof LongColumn
        ? new LongColumn(spread.longs(), rows, nulls)
        : new DoubleColumn(spread.doubles(), rows, nulls);
  }
}
