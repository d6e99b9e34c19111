# Makes Doxygen's comments of the headers' own. The opening remarks describe no declaration, so they stay plain.
1,/^(.. The version of this header|namespace volcut)/ { /The version of this header/! b
}
s|^( *)//|\1///|
