/** The measured units that step 1 of a join hands to steps 2 and 3, as plain data. */
package dev.skewer.adapter.exec.join.units;
