//! Parameters that are checked once, whether they come from a setter or through serde.

use serde::{Deserialize, Serialize};

/// The version of the serialised form of a swarm's parameters.
pub const STORED_VERSION: u32 = 1;

/// The configuration that supplies whichever parameters a stored form leaves out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Preset {
    /// `default()`.
    #[default]
    Default,
    /// `paper(n)`.
    Paper,
}

/// Each rule passes a value, or says what is allowed. NaN passes none.
pub mod rule {
    use mmop_core::MAX_POPULATION;

    /// Far above any useful coefficient, and small enough to keep products with scores finite.
    const MAX_COEFFICIENT: f64 = 1e3;

    type Verdict = Result<(), String>;

    fn require(holds: bool, allowed: &str) -> Verdict {
        holds.then_some(()).ok_or_else(|| allowed.to_owned())
    }

    /// Every value of the type.
    pub fn any<T>(_: T) -> Verdict {
        Ok(())
    }

    /// [0, 1].
    pub fn fraction(x: f64) -> Verdict {
        require((0.0..=1.0).contains(&x), "from 0 to 1")
    }

    /// (0, 1].
    pub fn positive_fraction(x: f64) -> Verdict {
        require(x > 0.0 && x <= 1.0, "above 0 and at most 1")
    }

    /// [0, 1000].
    pub fn coefficient(x: f64) -> Verdict {
        require((0.0..=MAX_COEFFICIENT).contains(&x), "from 0 to 1000")
    }

    /// (0, 1000].
    pub fn positive_coefficient(x: f64) -> Verdict {
        require(x > 0.0 && x <= MAX_COEFFICIENT, "above 0 and at most 1000")
    }

    /// [0, ∞).
    pub fn non_negative(x: f64) -> Verdict {
        require(x >= 0.0 && x.is_finite(), "finite and at least 0")
    }

    /// (0, ∞).
    pub fn positive(x: f64) -> Verdict {
        require(x > 0.0 && x.is_finite(), "finite and above 0")
    }

    /// A number of agents.
    pub fn agents(n: usize) -> Verdict {
        let allowed = format!("from 1 to {MAX_POPULATION}");
        require((1..=MAX_POPULATION).contains(&n), &allowed)
    }

    /// A version that this release reads.
    pub fn version(version: u32) -> Verdict {
        let newest = super::STORED_VERSION;
        let allowed = format!("from 1 to {newest}, the newest that this release reads");
        require((1..=newest).contains(&version), &allowed)
    }
}

/// Declares a swarm's parameters: the struct, a checked setter for each, and a serialised form
/// that passes the same checks. The struct must have `default()` and `paper(n)`.
///
/// Each line reads `name, setter: type = rule`. A closing `ordered a <= b` ties two together.
#[macro_export]
macro_rules! swarm_parameters {
    (
        $(#[$meta:meta])*
        pub struct $name:ident {
            $($(#[$doc:meta])* $field:ident, $setter:ident: $type:ty = $rule:ident;)*
        }
        $(ordered $lesser:ident <= $greater:ident;)*
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $name {
            preset: $crate::Preset,
            pub(crate) population: Option<usize>,
            $(pub(crate) $field: $type,)*
        }

        impl $name {
            /// Sets the number of agents, which otherwise follows from the budget and the
            /// dimension.
            pub fn with_population(self, population: usize) -> Result<Self, ::mmop_core::Error> {
                $crate::swarm_parameters!(@check population = agents(population))?;
                let population = Some(population);
                Ok(Self { population, ..self })
            }

            $(
                $(#[$doc])*
                pub fn $setter(self, $field: $type) -> Result<Self, ::mmop_core::Error> {
                    $crate::swarm_parameters!(@check $field = $rule($field))?;
                    Ok(Self { $field, ..self }.in_order()?)
                }
            )*

            fn in_order(self) -> Result<Self, ::mmop_core::InvalidInput> {
                $(if self.$lesser > self.$greater {
                    let allowed = format!("at most {}, {}", stringify!($greater), self.$greater);
                    return Err(::mmop_core::InvalidInput::new(stringify!($lesser), self.$lesser, allowed));
                })*
                Ok(self)
            }
        }

        const _: () = {
            use ::serde::de::Error as _;
            use ::serde::{Deserialize, Deserializer, Serialize, Serializer};
            use $crate::{Preset, STORED_VERSION};

            // A type for each field, so that a format can point at the line of a bad value.
            $crate::swarm_parameters!(@checked version: u32 = version);
            $crate::swarm_parameters!(@checked population: usize = agents);
            $($crate::swarm_parameters!(@checked $field: $type = $rule);)*

            #[derive(Serialize, Deserialize)]
            #[serde(deny_unknown_fields, expecting = "a table of parameters")]
            struct Stored {
                version: Option<version>,
                #[serde(default)]
                preset: Preset,
                population: Option<population>,
                $($field: Option<$field>,)*
            }

            impl Serialize for $name {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let stored = Stored {
                        version: Some(version { value: STORED_VERSION }),
                        preset: self.preset,
                        population: self.population.map(|value| population { value }),
                        $($field: Some($field { value: self.$field }),)*
                    };
                    stored.serialize(serializer)
                }
            }

            impl<'de> Deserialize<'de> for $name {
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    let stored = Stored::deserialize(deserializer)?;
                    let base = match stored.preset {
                        Preset::Default => Self::default(),
                        Preset::Paper => Self::paper(1),
                    };
                    let parameters = Self {
                        preset: stored.preset,
                        population: stored.population.map(|checked| checked.value),
                        $($field: stored.$field.map_or(base.$field, |checked| checked.value),)*
                    };
                    parameters.in_order().map_err(D::Error::custom)
                }
            }
        };
    };

    (@check $field:ident = $rule:ident($value:expr)) => {
        $crate::rule::$rule($value)
            .map_err(|allowed| ::mmop_core::InvalidInput::new(stringify!($field), $value, allowed))
    };

    (@checked $field:ident: $type:ty = $rule:ident) => {
        #[allow(non_camel_case_types)]
        #[derive(Serialize)]
        #[serde(transparent)]
        struct $field {
            value: $type,
        }

        impl<'de> Deserialize<'de> for $field {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let value = <$type>::deserialize(deserializer)?;
                $crate::swarm_parameters!(@check $field = $rule(value)).map_err(D::Error::custom)?;
                Ok(Self { value })
            }
        }
    };
}
