/** Gupta's shuffle join across attached databases, and the running of their other operators. */
package dev.skewer.adapter.attached.shuffle;
