;;;; Where code came from. A position is a plist of :FILE, :LINE and :COLUMN.

(in-package "LISPMUX-AGENT")

(defstruct origin
  "A top-level form that was sent. Its TEXT starts at POSITION, where the form before it ended."
  id position text form package readtable)

(defvar *origin* nil "That of the form being evaluated.")

(defun advance (position text &optional (end (length text)))
  "The position at END of a TEXT that starts at POSITION."
  (declare (type simple-string text))
  (destructuring-bind (&key file (line 1) (column 1)) position
    (list :file file
          :line (+ line (count #\Newline text :end end))
          :column (1+ (column-after (1- column) text 0 end)))))

(defun origin-plist (origin)
  "SBCL keeps this with all that it compiles. Only the symbol's name would reach a fasl that the form happens to write."
  (let ((key (make-symbol "ORIGIN")))
    (setf (symbol-value key) origin)
    (list :lispmux key)))

(defun plist-origin (plist)
  (let ((key (getf plist :lispmux)))
    (and key (boundp key) (symbol-value key))))

(defun forward-path (path)
  "The compiler's paths run from the inside out, and end with the number of the top-level form."
  (rest (reverse path)))

(defun numbered-path (form number)
  (let ((translations (and number (plusp number) (form-number-translations form 0))))
    (when (and translations (< number (length translations)))
      (forward-path (rest (svref translations number))))))

(defun origin-path-position (origin path)
  "NIL for code of no file that an earlier request sent, for which a position would mislead."
  (when (or (getf (origin-position origin) :file) (and *origin* (eql (origin-id origin) (origin-id *origin*))))
    (let ((*readtable* (origin-readtable origin))
          (text (origin-text origin)))
      (advance (origin-position origin) text (subform-start text 0 path)))))

(defun origin-number-position (origin number)
  (origin-path-position origin (numbered-path (origin-form origin) number)))

(defun origin-subform-position (origin subform)
  (with-private ((*source-paths* (make-hash-table :test 'eq)))
    (find-source-paths (origin-form origin) 0)
    (let ((path (get-source-path subform)))
      (and path (origin-path-position origin (forward-path (cddr path)))))))

;;; Code that SBCL compiled from a file

(defvar *texts* (make-hash-table :test 'equal :synchronized t) "By file: the octets that its loaded code was made from.")

(defun saved-octets (pathname)
  (with-open-file (stream pathname :element-type '(unsigned-byte 8))
    (let* ((octets (make-octets (file-length stream)))
           (end 0))
      ;; READ-SEQUENCE would copy it through a small buffer.
      (loop for count = (transfer "read" (sb-sys:fd-stream-fd stream) octets end (length octets))
            while (and count (plusp count))
            do (incf end count))
      (if (= end (length octets)) octets (subseq octets 0 end)))))

(defun file-octets (file)
  (or (gethash file *texts*) (saved-octets (native-pathname file))))

(defun hash-octets (octets)
  "60 bits that tell one text from another. It takes a word at a time, since every compiled file is hashed as it loads."
  (declare (type octets octets))
  (let ((hash (length octets))
        (words (logandc2 (length octets) 7)))
    (declare (type (unsigned-byte 64) hash))
    (macrolet ((mix (value)
                 `(setf hash (ldb (byte 64 0) (* (logxor hash ,value) #x9E3779B97F4A7C15))
                        hash (logxor hash (ash hash -29)))))
      (sb-sys:with-pinned-objects (octets)
        (loop for index from 0 below words by 8 do (mix (sb-sys:sap-ref-64 (sb-sys:vector-sap octets) index))))
      (loop for index from words below (length octets) do (mix (aref octets index))))
    (ash hash -4)))

(defun hash-file (pathname)
  (ignore-errors (hash-octets (saved-octets pathname))))

(defun position-in-file (pathname &key octet path number (choose-start (constantly nil)) exact)
  "The position of the form after the offset OCTET, or of the one at the offset that CHOOSE-START finds in the text.
PATH or NUMBER names a subform. With EXACT, the position is that of OCTET itself."
  (ignore-errors
   (let* ((file (native-file pathname))
          (octets (file-octets file))
          (text (decode octets))
          (after (and octet (length (decode octets (min octet (length octets))))))
          (start (or (funcall choose-start text after) after)))
     (advance (list :file file) text
              (if exact
                  start
                  (subform-start text start
                                 (or path (ignore-errors (numbered-path (read-carefully text start) number)))))))))
