package dev.skewer.node.file;

import java.util.List;
import java.util.stream.Collectors;

/** The option that picks one of the tables or grids of a file. */
public record TableChoice(String option, String value) {
  private static final int MAX_LISTED = 8;

  /** As in {@code hdu => 1 or 2}. */
  public static String list(List<TableChoice> all) {
    return all.get(0).option
        + " => "
        + all.stream()
            .limit(MAX_LISTED)
            .map(TableChoice::literal)
            .collect(Collectors.joining(" or "))
        + (all.size() > MAX_LISTED ? " or ..." : "");
  }

  private String literal() {
    return value.matches("\\d+") ? value : "'" + value.replace("'", "''") + "'";
  }

  @Override
  public String toString() {
    return option + " => " + literal();
  }
}
