const en = {
  language: 'English',
  title: 'Pet shelter',
  pets: 'Our pets',
  addPet: 'Add a pet',
  search: 'Search',
  noPets: 'No pet matches.',
  arrivals: 'Just arrived',
  noArrivals: 'New pets appear here as they are added.',
  save: 'Save',
  upload: 'Upload',
  photoHint: 'PNG, JPEG or WebP, up to 5 MB',
  notFound: 'That pet is not here.',
  yes: 'Yes',
  no: 'No',
  fields: {
    name: 'Name',
    species: 'Species',
    born: 'Born',
    weight: 'Weight (kg)',
    vaccinated: 'Vaccinated',
    notes: 'Notes',
    photo: 'Photo'
  },
  species: { cat: 'Cat', dog: 'Dog', rabbit: 'Rabbit' },
  errors: {
    name: 'Give a name of up to 60 characters.',
    nameTaken: 'Another pet has that name.',
    species: 'Choose a species.',
    born: 'Give a date such as 2024-03-31.',
    weight: 'Give a number up to 150, such as 4.5.',
    vaccinated: 'Tick the box, or leave it empty.',
    notes: 'Keep to 500 characters.',
    photo: 'Choose a PNG, JPEG or WebP picture.',
    photoTooLarge: 'That picture is larger than 5 MB.'
  },
  added: (name: string) => `${name} has moved in.`,
  photoSaved: (filename: string) => `Saved ${filename}.`
}

export type Messages = typeof en

const de: Messages = {
  language: 'Deutsch',
  title: 'Tierheim',
  pets: 'Unsere Tiere',
  addPet: 'Tier aufnehmen',
  search: 'Suchen',
  noPets: 'Kein Tier passt zur Suche.',
  arrivals: 'Gerade angekommen',
  noArrivals: 'Neue Tiere erscheinen hier, sobald sie aufgenommen werden.',
  save: 'Speichern',
  upload: 'Hochladen',
  photoHint: 'PNG, JPEG oder WebP, bis 5 MB',
  notFound: 'Dieses Tier ist nicht bei uns.',
  yes: 'Ja',
  no: 'Nein',
  fields: {
    name: 'Name',
    species: 'Tierart',
    born: 'Geboren',
    weight: 'Gewicht (kg)',
    vaccinated: 'Geimpft',
    notes: 'Notizen',
    photo: 'Foto'
  },
  species: { cat: 'Katze', dog: 'Hund', rabbit: 'Kaninchen' },
  errors: {
    name: 'Bitte einen Namen mit höchstens 60 Zeichen angeben.',
    nameTaken: 'So heißt schon ein anderes Tier.',
    species: 'Bitte eine Tierart wählen.',
    born: 'Bitte ein Datum wie 2024-03-31 angeben.',
    weight: 'Bitte eine Zahl bis 150 angeben, mit Punkt, etwa 4.5.',
    vaccinated: 'Bitte ankreuzen oder leer lassen.',
    notes: 'Bitte höchstens 500 Zeichen.',
    photo: 'Bitte ein Bild als PNG, JPEG oder WebP wählen.',
    photoTooLarge: 'Das Bild ist größer als 5 MB.'
  },
  added: name => `${name} ist eingezogen.`,
  photoSaved: filename => `${filename} wurde gespeichert.`
}

export const messages: Readonly<Record<string, Messages>> = { en, de }
export const messagesFor = (locale: string): Messages => messages[locale] ?? en
