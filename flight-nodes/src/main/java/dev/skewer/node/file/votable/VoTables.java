package dev.skewer.node.file.votable;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.Iterables;
import com.google.common.collect.Streams;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.TableChoice;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Walks from table to table of a VOTable, and notes what lies between them: definitions that later
 * ones refer to, and the status of an archive's answer.
 */
final class VoTables {
  private final VoXml xml;
  private final Map<String, List<VoField>> tablesById = new HashMap<>();
  private final Map<String, String> nullsById = new HashMap<>();
  private final List<String> names = new ArrayList<>();
  private List<VoField> fields = List.of();
  private boolean hasData;
  private boolean overflowed;

  VoTables(VoXml xml) {
    this.xml = xml;
  }

  /**
   * Moves to the next table's DATA, or to its end if it has none. Returns false at the end of the
   * file.
   */
  boolean next() {
    for (String tag = xml.tag(); !tag.equals("TABLE"); tag = xml.tag()) {
      if (tag.isEmpty()) {
        return false;
      }
      note(tag);
    }
    String id = xml.attribute("ID");
    names.add(xml.attribute("name"));
    List<VoField> found = new ArrayList<>(tablesById.getOrDefault(xml.attribute("ref"), List.of()));
    String tag = xml.tag();
    for (; !tag.equals("DATA") && !tag.equals("/TABLE"); tag = xml.tag()) {
      if (tag.equals("FIELD")) {
        found.add(field());
        Limits.check(found.size(), Limits.COLUMNS, "columns");
      } else {
        note(tag);
      }
    }
    if (!id.isEmpty()) {
      tablesById.put(id, found);
    }
    fields = found;
    hasData = tag.equals("DATA");
    return true;
  }

  private void note(String tag) {
    if (tag.equals("VALUES")) {
      requireNonNull(missingValue());
    } else if (tag.equals("INFO") && xml.attribute("name").equalsIgnoreCase("QUERY_STATUS")) {
      overflowed |= xml.attribute("value").equalsIgnoreCase("OVERFLOW");
      if (xml.attribute("value").equalsIgnoreCase("ERROR")) {
        throw SqlState.BAD_FILE.error(
            "the archive's answer reports an error, so rows may be missing; ask the archive again. It says: %s",
            Ascii.truncate(xml.text().strip(), 500, "..."));
      }
    }
  }

  private String missingValue() {
    String missing =
        xml.attribute("null").isEmpty()
            ? nullsById.getOrDefault(xml.attribute("ref"), "")
            : xml.attribute("null");
    if (!xml.attribute("ID").isEmpty()) {
      nullsById.put(xml.attribute("ID"), missing);
    }
    return missing;
  }

  private VoField field() {
    String name = xml.attribute(xml.attribute("name").isEmpty() ? "ID" : "name");
    String datatype = xml.attribute("datatype").isEmpty() ? "char" : xml.attribute("datatype");
    String size = xml.attribute("arraysize");
    ColumnInfo info =
        ColumnInfo.of(xml.attribute("unit"), "", xml.attribute("ucd"))
            .withUnsigned(xml.attribute("xtype").equals(VoField.UNSIGNED));
    String missing = "";
    for (String tag = xml.tag(); !tag.equals("/FIELD"); tag = xml.tag()) {
      if (tag.equals("VALUES")) {
        missing = missingValue();
      } else if (tag.equals("DESCRIPTION")) {
        info = info.or(ColumnInfo.of("", xml.text(), ""));
      }
    }
    return new VoField(name, datatype, size, missing, info);
  }

  /** Of the current table. */
  List<VoField> fields() {
    return fields;
  }

  boolean hasData() {
    return hasData;
  }

  /** Whether the current table has this number or name. */
  boolean isAt(String table) {
    return table.equals(String.valueOf(names.size() - 1))
        || table.equalsIgnoreCase(Iterables.getLast(names));
  }

  /**
   * The tables so far, each by its name or, if that does not tell it from the others, by its
   * number.
   */
  List<TableChoice> choices() {
    return IntStream.range(0, names.size())
        .mapToObj(
            number -> {
              String name = names.get(number);
              boolean unique =
                  !name.isEmpty() && names.stream().filter(name::equalsIgnoreCase).count() == 1;
              return new TableChoice("table_name", unique ? name : String.valueOf(number));
            })
        .toList();
  }

  /** The tables so far, for an error. */
  String labels() {
    return Streams.mapWithIndex(names.stream(), (name, number) -> (number + " " + name).strip())
        .collect(Collectors.joining(", "));
  }

  /** Reads the rest of the XML, so that a truncated file or a failed answer is noticed. */
  void finish() {
    boolean more = true;
    while (more) {
      more = next();
    }
  }

  boolean hasOverflowed() {
    return overflowed;
  }
}
