package dev.skewer.adapter.catalog;

/** The name of an array, table or view, with its schema. A schema's name never holds a dot. */
public record QualifiedName(String schema, String name) {
  /** The inverse of {@link #key}. */
  public static QualifiedName of(String key) {
    int dot = key.indexOf('.');
    return dot < 0
        ? new QualifiedName(Snapshot.SCHEMA, key)
        : new QualifiedName(key.substring(0, dot), key.substring(dot + 1));
  }

  /**
   * How the catalog and messages give it: without the default schema, where that is unambiguous.
   */
  public String key() {
    return schema.equalsIgnoreCase(Snapshot.SCHEMA) && !name.contains(".")
        ? name
        : schema + "." + name;
  }
}
