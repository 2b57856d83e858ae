//! The journal keeps some small structs as bare lists of their fields.

/// Converts a struct to and from the tuple of its fields, for serde's `from` and `into`.
macro_rules! stored_as_tuple {
    ($name:ident $(<$param:ident>)? { $($field:ident: $type:ty),+ }) => {
        impl$(<$param: Copy>)? From<($($type),+)> for $name$(<$param>)? {
            fn from(($($field),+): ($($type),+)) -> Self {
                $name { $($field),+ }
            }
        }

        impl$(<$param: Copy>)? From<$name$(<$param>)?> for ($($type),+) {
            fn from(value: $name$(<$param>)?) -> Self {
                ($(value.$field),+)
            }
        }
    };
}

pub(crate) use stored_as_tuple;
