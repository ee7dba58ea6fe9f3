package dev.skewer.adapter.sql.session;

import com.google.common.base.Ascii;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.error.SqlState;
import java.util.Arrays;

/** What a user may do. Each role includes those before it. */
public enum Role {
  READ_ONLY,
  WRITER,
  ADMIN;

  /** A kind of statement that is not named here is for admins only. */
  static Role neededFor(Syntax syntax) {
    if (syntax instanceof Syntax.Explain explain) {
      return neededFor(explain.statement());
    } else if (syntax instanceof Syntax.Query
        || syntax instanceof Syntax.Describe
        || syntax instanceof Syntax.Setting) {
      return READ_ONLY;
    } else if (syntax instanceof Syntax.Create
        || syntax instanceof Syntax.CreateView
        || syntax instanceof Syntax.CreateSchema
        || syntax instanceof Syntax.AlterArray
        || syntax instanceof Syntax.AlterTable
        || syntax instanceof Syntax.Modify
        || syntax instanceof Syntax.Drop
        || syntax instanceof Syntax.Insert
        || syntax instanceof Syntax.CopyFrom
        || syntax instanceof Syntax.CopyTo) {
      return WRITER;
    }
    return ADMIN;
  }

  public static Role parse(String text) {
    return Arrays.stream(values())
        .filter(role -> role.toString().equals(text))
        .findFirst()
        .orElseThrow(() -> SqlState.BAD_ARGUMENT.error("a role is read-only, writer or admin"));
  }

  public boolean includes(Role other) {
    return compareTo(other) >= 0;
  }

  @Override
  public String toString() {
    return Ascii.toLowerCase(name()).replace('_', '-');
  }
}
