package dev.skewer.node.format.columnar;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterators;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.Column;
import dev.skewer.node.column.ColumnBuilder;
import dev.skewer.node.column.Values;
import dev.skewer.node.format.DataFile;
import dev.skewer.node.format.Ranges;
import dev.skewer.node.format.ReadAhead;
import dev.skewer.node.format.TypedFile;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.ColumnReader;
import org.apache.parquet.column.impl.ColumnReadStoreImpl;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.example.DummyRecordConverter;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.io.LocalInputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;

/**
 * A Parquet file. Row groups that statistics rule out are skipped, and the columns of the others
 * are decoded side by side.
 */
public final class ParquetFile extends TypedFile {
  private final ParquetMetadata footer;
  private final MessageType schema;

  public ParquetFile(DataFile file) throws IOException {
    super(file);
    try (RandomAccessFile raw = new RandomAccessFile(file.guarded().toFile(), "r")) {
      raw.seek(Math.max(0, raw.length() - 4));
      if (raw.readInt() != 0x50415231) {
        throw DataFile.damaged("the file is truncated or damaged: it does not end as Parquet does");
      }
    }
    try (ParquetFileReader reader = open()) {
      footer = reader.getFooter();
    }
    schema = footer.getFileMetaData().getSchema();
    for (Type column : schema.getFields()) {
      ParquetValues values = ParquetValues.of(column);
      declare(
          column.getName(),
          values == null ? null : values.type(),
          column.getLogicalTypeAnnotation() == null
              ? "nested"
              : column.getLogicalTypeAnnotation().toString());
    }
  }

  private ParquetFileReader open() throws IOException {
    return new ParquetFileReader(
        new LocalInputFile(file.guarded()),
        ParquetReadOptions.builder(new PlainParquetConfiguration())
            .withCodecFactory(new ParquetCodecs())
            .usePageChecksumVerification(true)
            .build());
  }

  @Override
  public double estimatedRows() {
    return footer.getBlocks().stream().mapToDouble(BlockMetaData::getRowCount).sum();
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) throws IOException {
    List<BlockMetaData> groups = footer.getBlocks();
    List<Integer> wanted =
        IntStream.range(0, groups.size())
            .filter(
                group ->
                    groups.get(group).getRowCount() > 0
                        && columns.stream()
                            .allMatch(column -> mayPass(groups.get(group), column, ranges)))
            .boxed()
            .toList();
    wanted.forEach(
        group -> file.scope().query().progress().expect(groups.get(group).getCompressedSize()));
    MessageType projection =
        new MessageType(
            schema.getName(), columns.stream().distinct().map(schema::getType).toList());
    ParquetFileReader reader = open();
    return file.stream(
        reader,
        () -> {
          reader.setRequestedSchema(projection);
          return BatchStream.concat(
              Iterators.transform(
                  wanted.iterator(),
                  group ->
                      file.attempt(() -> rows(reader.readRowGroup(group), projection, columns))
                          .onClose(
                              () ->
                                  file.scope()
                                      .query()
                                      .progress()
                                      .advance(groups.get(group).getCompressedSize()))));
        });
  }

  private boolean mayPass(BlockMetaData group, int column, Ranges ranges) {
    Type stored = schema.getType(column);
    Statistics<?> statistics =
        group.getColumns().stream()
            .filter(chunk -> chunk.getPath().toArray()[0].equals(stored.getName()))
            .findFirst()
            .orElseThrow()
            .getStatistics();
    if (statistics == null || !statistics.hasNonNullValue()) {
      return true;
    }
    ParquetValues values = requireNonNull(ParquetValues.of(stored));
    Object lowest = values.bound(stored, statistics.genericGetMin());
    // Statistics leave out NaN, which is above every number.
    Object highest =
        values.type().isFloating()
            ? Double.valueOf(Double.NaN)
            : values.bound(stored, statistics.genericGetMax());
    return lowest == null
        || highest == null
        || ranges.mayPass(
                    column,
                    Values.repeat(values.type(), lowest, 1),
                    Values.repeat(values.type(), highest, 1))
                .length
            > 0;
  }

  private BatchStream rows(PageReadStore pages, MessageType projection, List<Integer> columns) {
    ColumnReadStoreImpl store =
        new ColumnReadStoreImpl(
            pages,
            new DummyRecordConverter(projection).getRootConverter(),
            projection,
            footer.getFileMetaData().getCreatedBy());
    List<ColumnReader> readers =
        projection.getColumns().stream().map(store::getColumnReader).toList();
    AtomicLong left = new AtomicLong(pages.getRowCount());
    return () -> {
      int size =
          (int) Math.min(left.get(), Math.min(Batch.LARGE_ROWS, (4 << 20) / (readers.size() + 1)));
      if (size == 0) {
        return null;
      }
      left.addAndGet(-size);
      Iterator<ColumnReader> pending = readers.iterator();
      try (ReadAhead<Column> ahead =
          new ReadAhead<>(
              8L * size,
              () -> {
                ColumnReader reader = pending.hasNext() ? pending.next() : null;
                return reader == null ? null : () -> decode(reader, size);
              })) {
        List<Column> decoded =
            readers.stream().map(reader -> requireNonNull(ahead.next())).toList();
        return new Batch(
            size,
            columns.stream()
                .map(column -> decoded.get(projection.getFieldIndex(schema.getFieldName(column))))
                .toList());
      }
    };
  }

  private Column decode(ColumnReader reader, int size) {
    @SuppressWarnings("deprecation") // The reader has no other way to name its column.
    ColumnDescriptor descriptor = reader.getDescriptor();
    ParquetValues values = requireNonNull(ParquetValues.of(descriptor.getPrimitiveType()));
    ColumnBuilder column = new ColumnBuilder(values.type(), size);
    return new DataFile(name() + ", column " + descriptor.getPath()[0], file.path(), file.scope())
        .attempt(
            () -> {
              for (int row = 0; row < size; row++) {
                if (reader.getCurrentDefinitionLevel() < descriptor.getMaxDefinitionLevel()) {
                  column.addNull();
                } else {
                  values.copy().accept(reader, column);
                }
                reader.consume();
              }
              return column.build();
            });
  }
}
