const en = {
  title: 'Pet shelter',
  pets: 'Our pets',
  addPet: 'Add a pet',
  search: 'Search',
  noPets: 'No pet matches.',
  arrivals: 'Just arrived',
  noArrivals: 'New pets appear here as they are added.',
  save: 'Save',
  saveAndAdd: 'Save and add another',
  remove: 'Remove from the shelter',
  added: '{name} has moved in.',
  removed: '{name} has moved out.',
  expired: 'That form had expired, and nothing was changed. Please send it again.',
  pager: { label: 'Pages', previous: 'Previous', next: 'Next', position: 'Page {number} of {total}' },
  yes: 'Yes',
  no: 'No',
  cat: 'Cat',
  dog: 'Dog',
  rabbit: 'Rabbit',

  // A field's error is looked up as `field.code`, and then as `code`.
  name: {
    label: 'Name',
    required: 'Give a name.',
    pattern: 'Give a name.',
    taken: 'Another pet has that name.'
  },
  species: { label: 'Species', required: 'Choose a species.', enum: 'Choose a species.' },
  born: { label: 'Born', format: 'Give a date such as 2024-03-31.', pattern: 'There was no year 0.' },
  weight: { label: 'Weight (kg)', type: 'Give a number such as 4.5.' },
  vaccinated: { label: 'Vaccinated', type: 'Tick the box, or leave it empty.' },
  notes: { label: 'Notes', pattern: 'This has a character that cannot be stored.' },
  maxLength: 'Keep to {limit} characters.',
  maximum: 'Give a number up to {limit}.',
  exclusiveMinimum: 'Give a number above {limit}.',
  photo: {
    label: 'Photo',
    hint: 'PNG, JPEG or WebP, up to 5 MB',
    upload: 'Upload',
    saved: 'Saved {filename}.',
    required: 'Choose a PNG, JPEG or WebP picture.',
    maxByteLength: 'That picture is larger than 5 MB.'
  },

  // The error page takes the first that there is: by the problem's code, by its status, by its class.
  error: {
    status: 'Error {status}',
    back: 'Back to our pets',
    NO_SUCH_PET: 'That pet is not here.',
    NO_PHOTO: 'That pet has no photo.',
    NAME_TAKEN: 'Another pet has that name.',
    400: 'That address or form is not right.',
    403: 'That form has expired. Open it again.',
    404: 'There is no such page.',
    413: 'That is too large. A picture can have up to 5 MB.',
    '4xx': 'We cannot do that.',
    '5xx': 'Something went wrong on our side.'
  }
}

const de: typeof en = {
  title: 'Tierheim',
  pets: 'Unsere Tiere',
  addPet: 'Tier aufnehmen',
  search: 'Suchen',
  noPets: 'Kein Tier passt zur Suche.',
  arrivals: 'Gerade angekommen',
  noArrivals: 'Neue Tiere erscheinen hier, sobald sie aufgenommen werden.',
  save: 'Speichern',
  saveAndAdd: 'Speichern und weiteres aufnehmen',
  remove: 'Aus dem Tierheim austragen',
  added: '{name} ist eingezogen.',
  removed: '{name} ist ausgezogen.',
  expired: 'Das Formular war abgelaufen, und nichts wurde geändert. Bitte noch einmal absenden.',
  pager: { label: 'Seiten', previous: 'Zurück', next: 'Weiter', position: 'Seite {number} von {total}' },
  yes: 'Ja',
  no: 'Nein',
  cat: 'Katze',
  dog: 'Hund',
  rabbit: 'Kaninchen',

  name: {
    label: 'Name',
    required: 'Bitte einen Namen angeben.',
    pattern: 'Bitte einen Namen angeben.',
    taken: 'So heißt schon ein anderes Tier.'
  },
  species: { label: 'Tierart', required: 'Bitte eine Tierart wählen.', enum: 'Bitte eine Tierart wählen.' },
  born: { label: 'Geboren', format: 'Bitte ein Datum wie 2024-03-31 angeben.', pattern: 'Das Jahr 0 gab es nicht.' },
  weight: { label: 'Gewicht (kg)', type: 'Bitte eine Zahl mit Punkt angeben, etwa 4.5.' },
  vaccinated: { label: 'Geimpft', type: 'Bitte ankreuzen oder leer lassen.' },
  notes: { label: 'Notizen', pattern: 'Ein Zeichen darin lässt sich nicht speichern.' },
  maxLength: 'Bitte höchstens {limit} Zeichen.',
  maximum: 'Bitte eine Zahl bis {limit} angeben.',
  exclusiveMinimum: 'Bitte eine Zahl über {limit} angeben.',
  photo: {
    label: 'Foto',
    hint: 'PNG, JPEG oder WebP, bis 5 MB',
    upload: 'Hochladen',
    saved: '{filename} wurde gespeichert.',
    required: 'Bitte ein Bild als PNG, JPEG oder WebP wählen.',
    maxByteLength: 'Das Bild ist größer als 5 MB.'
  },

  error: {
    status: 'Fehler {status}',
    back: 'Zurück zu unseren Tieren',
    NO_SUCH_PET: 'Dieses Tier ist nicht bei uns.',
    NO_PHOTO: 'Von diesem Tier gibt es kein Foto.',
    NAME_TAKEN: 'So heißt schon ein anderes Tier.',
    400: 'Die Adresse oder das Formular stimmt nicht.',
    403: 'Das Formular ist abgelaufen. Bitte neu öffnen.',
    404: 'Diese Seite gibt es nicht.',
    413: 'Das ist zu groß. Ein Bild darf bis zu 5 MB haben.',
    '4xx': 'Das geht leider nicht.',
    '5xx': 'Bei uns ist etwas schiefgegangen.'
  }
}

export const messages = { en, de }
export const languages = { en: 'English', de: 'Deutsch' }
