use std::fmt;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

macro_rules! id {
    ($($name:ident),*) => {$(
        #[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
        #[serde(transparent)]
        pub struct $name(pub String);

        impl $name {
            /// A fresh id. Ids sort by the time they were made.
            pub fn generate() -> Self {
                Self(uuid::Uuid::now_v7().to_string())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    )*};
}

id!(ConversationId, MessageId, RunId, NotificationId);

fn hash(parts: &[&str]) -> [u8; 16] {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_le_bytes());
        hasher.update(part.as_bytes());
    }
    let mut bytes = [0; 16];
    bytes.copy_from_slice(&hasher.finalize()[..16]);
    bytes
}

/// 32 hex digits that change whenever any part does.
pub fn digest(parts: &[&str]) -> String {
    format!("{:032x}", u128::from_be_bytes(hash(parts)))
}

/// The id of something that a file defines, the same on every start and every machine.
pub fn stable_id(kind: &str, name: &str) -> String {
    uuid::Builder::from_custom_bytes(hash(&[kind, name])).into_uuid().to_string()
}
