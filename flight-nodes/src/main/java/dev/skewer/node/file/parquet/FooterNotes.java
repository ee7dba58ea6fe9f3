package dev.skewer.node.file.parquet;

import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.AstropyHeader;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.arrow.ArrowFile;
import dev.skewer.node.file.votable.VoTableEncoder;
import dev.skewer.node.file.votable.VoTableFile;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.regex.Pattern;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.KeyValue;

/**
 * The units, descriptions and UCDs among a footer's keys and values. Parquet has no place of its
 * own for them, so astropy, the IVOA's VOParquet and pyarrow each have their key.
 */
final class FooterNotes {
  private static final String ASTROPY = "table_meta_yaml";
  private static final String VOTABLE = "IVOA.VOTable-Parquet.content";
  private static final String ARROW = "ARROW:schema";

  private final Map<String, String> values = new HashMap<>();

  FooterNotes(FileMetaData footer) {
    if (footer.isSetKey_value_metadata()) {
      footer.key_value_metadata.stream()
          .filter(KeyValue::isSetValue)
          .forEach(pair -> values.put(pair.key, pair.value));
    }
  }

  Optional<AstropyHeader> astropy() {
    return values.containsKey(ASTROPY)
        ? AstropyHeader.ifSound(values.get(ASTROPY))
        : Optional.empty();
  }

  /** Passes on what the other two say, by column. A flaw in them costs only their notes. */
  void forEach(DataFile file, BiConsumer<String, ColumnInfo> action) {
    try {
      if (values.containsKey(VOTABLE)) {
        VoTableFile.infoIn(values.get(VOTABLE)).forEach(action);
      }
      byte[] schema = Base64.getMimeDecoder().decode(values.getOrDefault(ARROW, ""));
      // Most schemas have no notes, and then Arrow's classes need not be loaded.
      if (Pattern.compile("unit|description|ucd|long_name")
          .matcher(new String(schema, StandardCharsets.ISO_8859_1))
          .find()) {
        ArrowFile.infoIn(schema).forEach(action);
      }
    } catch (IOException | RuntimeException e) {
      file.warn(
          "unreadable notes",
          "the units and descriptions in its footer cannot be read, so angles are taken as degrees; write the file again");
    }
  }

  /** Empty if there is nothing to say. */
  static List<KeyValue> of(List<Field> fields) {
    if (fields.stream().noneMatch(field -> field.info().explains())) {
      return List.of();
    }
    List<AstropyHeader.Entry> entries =
        fields.stream()
            .map(
                field ->
                    new AstropyHeader.Entry(
                        field.name(), AstropyHeader.datatype(field), "", field.info()))
            .toList();
    return List.of(
        new KeyValue(ASTROPY).setValue(String.join("\n", AstropyHeader.lines(entries))),
        new KeyValue("IVOA.VOTable-Parquet.version").setValue("1.0"),
        new KeyValue(VOTABLE).setValue(VoTableEncoder.withoutRows(fields)));
  }
}
