/** The coordinator, which walks a physical plan and runs it, and the text of EXPLAIN. */
package dev.skewer.adapter.exec;
