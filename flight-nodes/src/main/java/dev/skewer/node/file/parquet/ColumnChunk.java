package dev.skewer.node.file.parquet;

import com.google.common.base.Preconditions;
import com.google.common.collect.Lists;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/**
 * One column of one row group, of which any stretch of rows can be read. The first read walks the
 * page headers, and each read then decodes only the pages that it needs.
 *
 * <p>Of a nested column, this is one leaf, and what it calls rows are that leaf's {@linkplain
 * Levels entries}.
 */
final class ColumnChunk {
  /** Most headers fit; for one with long statistics the read is repeated with more. */
  private static final int HEADER_BYTES = 256;

  /** A decoded value takes eight bytes, so this keeps a page within the limit on its size. */
  private static final int MAX_PAGE_ROWS = Limits.CHUNK_BYTES / Long.BYTES;

  /**
   * A page that several splits may need. Once decoded it is kept until all the rows that use it
   * have been asked for, unless memory runs short before.
   */
  private final class Page {
    final PageHeader header;
    final long position;
    final long firstRow;

    /** The rows of a data page or, for a dictionary, of all the pages that refer to it. */
    long rows;

    private long rowsServed;
    private SoftReference<@Nullable Column> decoded = new SoftReference<>(null);

    Page(PageHeader header, long position, long firstRow, long rows) {
      this.header = header;
      this.position = position;
      this.firstRow = firstRow;
      this.rows = rows;
    }

    synchronized Column values(FileBytes.Reader reader) throws IOException {
      Column values = decoded.get();
      if (values == null) {
        values = decode(reader, null);
        decoded = new SoftReference<>(values);
      }
      return values;
    }

    /** All the page's rows, or those that are picked. Nothing is kept. */
    Column decode(FileBytes.Reader reader, int @Nullable [] picked) throws IOException {
      Page words = dictionary;
      Column lookUp = words != null && usesDictionary(header) ? words.values(reader) : null;
      return PageDecoder.decode(column, metadata.codec, header, reader, position, lookUp, picked);
    }

    synchronized void served(long count) {
      rowsServed += count;
      if (rowsServed >= rows) {
        rowsServed = 0;
        decoded.clear();
      }
    }
  }

  private final ParquetColumn column;
  private final ColumnMetaData metadata;
  private final long fileSize;
  private @Nullable List<Page> pages;
  private @Nullable RowIndex rowIndex;
  private volatile @Nullable Page dictionary;

  ColumnChunk(ParquetColumn column, ColumnMetaData metadata, long fileSize) {
    this.column = column;
    this.metadata = metadata;
    this.fileSize = fileSize;
  }

  /**
   * The {@code count} rows from {@code first} on or, if {@code picked} is given, those of them that
   * it lists in ascending order.
   */
  Column read(FileBytes.Reader reader, long first, int count, int @Nullable [] picked)
      throws IOException {
    List<Page> all = pages(reader);
    ColumnBuilder result =
        new ColumnBuilder(column.type().sql(), picked == null ? count : picked.length);
    int next = 0;
    for (int index = pageOf(all, first);
        index < all.size() && all.get(index).firstRow < first + count;
        index++) {
      Page page = all.get(index);
      int offset = (int) (first - page.firstRow);
      int from = Math.max(0, offset);
      int to = (int) Math.min(page.rows, (long) offset + count);
      if (picked == null) {
        result.addRange(page.values(reader), from, to);
      } else {
        int[] rows = rowsBefore(to, picked, next, offset);
        next += rows.length;
        // A long page is kept, since decoding it again for each of its splits would cost more.
        if (rows.length > 0
            && picked.length < count / Split.SPARSE
            && page.rows <= Split.MAX_ROWS) {
          result.addAll(page.decode(reader, rows));
        } else if (rows.length > 0) {
          result.add(page.values(reader), rows, 0, rows.length);
        }
      }
      page.served(to - from);
      Page words = dictionary;
      if (words != null && usesDictionary(page.header)) {
        words.served(to - from);
      }
    }
    return result.build();
  }

  /** The picked rows from {@code next} on that lie before {@code end}, as rows of their page. */
  private static int[] rowsBefore(int end, int[] picked, int next, int offset) {
    int last = next;
    while (last < picked.length && picked[last] + offset < end) {
      last++;
    }
    int[] rows = new int[last - next];
    for (int i = 0; i < rows.length; i++) {
      rows[i] = picked[next + i] + offset;
    }
    return rows;
  }

  /** The entries of a nested leaf that make up these rows of the table. */
  NestedColumn.Entries entries(FileBytes.Reader reader, long firstRow, int rows)
      throws IOException {
    RowIndex.Stretch stretch = rowIndex(reader).find(firstRow, rows);
    return new NestedColumn.Entries(
        stretch.levels(), read(reader, stretch.firstEntry(), stretch.levels().size(), null));
  }

  private synchronized RowIndex rowIndex(FileBytes.Reader reader) throws IOException {
    if (rowIndex == null) {
      RowIndex index = new RowIndex(column);
      for (Page page : pages(reader)) {
        index.add(PageDecoder.levels(column, metadata.codec, page.header, reader, page.position));
      }
      rowIndex = index;
    }
    return rowIndex;
  }

  private static int pageOf(List<Page> pages, long row) {
    int found = Collections.binarySearch(Lists.transform(pages, page -> page.firstRow), row);
    return found >= 0 ? found : -found - 2;
  }

  private synchronized List<Page> pages(FileBytes.Reader reader) throws IOException {
    if (pages == null) {
      pages = readHeaders(reader);
    }
    return pages;
  }

  private List<Page> readHeaders(FileBytes.Reader reader) throws IOException {
    // Some writers give a chunk without a dictionary the offset 0.
    long wordsAt = metadata.dictionary_page_offset;
    long position =
        wordsAt > 0 && wordsAt < metadata.data_page_offset ? wordsAt : metadata.data_page_offset;
    long end = position + metadata.total_compressed_size;
    List<Page> found = new ArrayList<>();
    Page words = null;
    for (long row = 0; row < metadata.num_values; ) {
      Preconditions.checkArgument(position < end, "its pages have too few rows");
      Page page = readHeader(reader, position, row);
      position = page.position + page.header.compressed_page_size;
      if (page.header.type == PageType.DICTIONARY_PAGE) {
        Preconditions.checkArgument(
            words == null && found.isEmpty(), "a dictionary is out of place");
        words = page;
      } else if (page.rows > 0) {
        Preconditions.checkArgument(
            page.rows <= metadata.num_values - row, "its pages have too many rows");
        found.add(page);
        row += page.rows;
        if (words != null && usesDictionary(page.header)) {
          words.rows += page.rows;
        }
      }
    }
    dictionary = words;
    return found;
  }

  private Page readHeader(FileBytes.Reader reader, long position, long row) throws IOException {
    Preconditions.checkArgument(
        position > 0 && position < fileSize, "a page lies outside the file");
    long most = Math.min(fileSize - position, Limits.HEADER_BYTES);
    for (long length = Math.min(most, HEADER_BYTES); ; length = Math.min(most, 16 * length)) {
      ByteArrayInputStream bytes = new ByteArrayInputStream(reader.read(position, (int) length));
      PageHeader header;
      try {
        header = Util.readPageHeader(bytes);
      } catch (IOException e) {
        if (length == most || bytes.available() > 0) {
          throw new IOException("the page header at byte " + position + " cannot be read");
        }
        continue;
      }
      long body = position + length - bytes.available();
      Preconditions.checkArgument(
          header.compressed_page_size >= 0 && header.compressed_page_size <= fileSize - body,
          "the page at byte %s ends outside the file",
          position);
      return new Page(
          header, body, row, Limits.check(rowsOf(header), MAX_PAGE_ROWS, "rows in a page"));
    }
  }

  private static int rowsOf(PageHeader header) {
    return switch (header.type) {
      case DATA_PAGE -> header.data_page_header.num_values;
      case DATA_PAGE_V2 -> header.data_page_header_v2.num_values;
      case DICTIONARY_PAGE, INDEX_PAGE -> 0;
    };
  }

  private static boolean usesDictionary(PageHeader header) {
    if (header.type == PageType.DICTIONARY_PAGE) {
      return false;
    }
    Encoding encoding =
        header.type == PageType.DATA_PAGE
            ? header.data_page_header.encoding
            : header.data_page_header_v2.encoding;
    return encoding == Encoding.RLE_DICTIONARY || encoding == Encoding.PLAIN_DICTIONARY;
  }
}
