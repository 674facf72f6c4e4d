;;;; Follows SBCL's own LOAD and COMPILE-FILE through the project's files, by the calls that they make to the reader.

(in-package "LISPMUX-AGENT")

(defstruct pass
  "One reading of a file, to load it or to compile it."
  compiling
  stream                                ; NIL until the first form is read
  file                                  ; NIL unless it is the project's
  source octets                         ; the hash of the saved file, and the text that is read
  (offset 0) (position '())             ; where the last form ended
  origin                                ; of the form that is in hand
  outlines finished)

(defstruct run "What is known of a file that has run to its end." source compiled)

(defstruct script
  "A program's own file. ON-FORM is given its pass before each form runs."
  stream octets on-form)

(defvar *script* nil)
(defvar *pass* nil)
(defvar *runs* (make-hash-table :test 'equal :synchronized t) "By file.")
(defvar *sources* (make-hash-table :test 'equal :synchronized t) "By true name: the source of each fasl made here.")
(defvar *compiled-texts* (make-hash-table :test 'equal :synchronized t) "By file: the text of a fasl that is yet to load.")
(defvar *fasl-source* nil "The source of the fasl that ASDF is about to load; empty if it has none.")
(defvar *fasl-record* nil "Its record, if that has just been found to fit.")
(defvar *sparing* nil "While ASDF is to leave out the files that have run: :ALL, or those that are :UNCHANGED.")
(defvar *redefining* nil "True while forms run that may take the place of earlier ones.")

(defun find-run (file)
  (and file (values (gethash file *runs*))))

(defun request-number ()
  (or (and *running* (request-id *running*)) +typed+))

(defun report-file (file outlines &optional until doubtful)
  (setf (gethash (known-file file) *turns*)
        (remove-if-not (lambda (outline) (or (getf outline :enters) (getf outline :reader))) outlines))
  (send :type :ran :id (request-number) :file file :whole t :doubtful doubtful :forms (as-array (note-outlines outlines file))
        :until (and until (list :line (getf until :line 1) :column (getf until :column 1)))))

(defun note-run (file source compiled)
  (setf (gethash file *runs*) (make-run :source source :compiled compiled))
  (when *running* (setf (request-lasting *running*) t)))

(defun main-loop-p (form more)
  "Whether FORM could be a program's main loop, before which its file must be reported. MORE says that forms follow."
  (and (not more) (consp form) (not (lasting-part form))))

;;; Files as people save them

(defun needs-decoding-p (octets)
  "SBCL cannot read a byte-order mark or UTF-16. The systems that the agent loads are read just as their regions are."
  (declare (type octets octets))
  (or (find 0 octets)
      (eql 3 (mismatch #(#xEF #xBB #xBF) octets))
      (and *loading-system*
           (or (find (char-code #\Return) octets)
               (and (find-if (lambda (octet) (> octet 127)) octets) (find #\replacement_character (decode octets)))))))

(defun utf-8-stream-p (stream)
  (let ((format (stream-external-format stream)))
    (member (if (consp format) (first format) format) '(:utf-8 :utf8))))

(defun substitute-octets (stream octets)
  "Has STREAM, which has read nothing yet, read OCTETS. It keeps its file's name, which code may look at."
  (with-open-file (copy (make-pathname :name (format nil "source-~D" (request-number)) :defaults *channel-folder*)
                        :direction :io :if-exists :overwrite :if-does-not-exist :create :element-type '(unsigned-byte 8))
    (libc "unlink" (:string (sb-ext:native-namestring (pathname copy))))
    (write-sequence octets copy)
    (finish-output copy)
    (file-position copy 0)
    (libc "dup2" (sb-sys:fd-stream-fd copy) (sb-sys:fd-stream-fd stream))
    octets))

(defun decoded-octets (file stream octets)
  "Has STREAM read FILE as the daemon decodes it, where that differs from its OCTETS."
  (let ((text (and (collecting-p) (not *forked*) (utf-8-stream-p stream) (needs-decoding-p octets)
                   (field "text" (ask-for-source file)))))
    (if text (substitute-octets stream (encode text)) octets)))

;;; Form by form

(defun source-stream-p (pass stream)
  "A compiled file may read others as it loads."
  (and (typep stream 'file-stream)
       (equal (true-file stream) (true-file (if (pass-compiling pass) *compile-file-truename* *load-truename*)))))

(defun script-of (pass)
  (and *script* (eq (script-stream *script*) (pass-stream pass)) *script*))

(defun begin-pass (pass stream)
  (setf (pass-stream pass) stream)
  (let* ((file (and (typep stream 'sb-sys:fd-stream) (ignore-errors (native-file (pathname stream)))))
         (saved (and (project-file-p file) (ignore-errors (saved-octets (native-pathname file))))))
    (when saved
      (need "cache")
      (setf (pass-file pass) file
            (pass-source pass) (hash-octets saved)
            (pass-octets pass) (if (script-of pass) (script-octets *script*) (decoded-octets file stream saved))
            (gethash file *texts*) (pass-octets pass)
            *redefining* (and (find-run file) t)))))

(defun end-form (pass)
  (let ((origin (shiftf (pass-origin pass) nil)))
    (when origin
      (setf (pass-outlines pass) (revappend (outlines-of origin) (pass-outlines pass))
            (pass-position pass) (advance (pass-position pass) (origin-text origin))))))

(defun begin-form (pass form readtable)
  (let* ((octets (pass-octets pass))
         (end (min (length octets) (file-position (pass-stream pass))))
         (start (min end (shiftf (pass-offset pass) end))))
    (setf (pass-origin pass) (make-origin :form form :text (decode (subseq octets start end)) :position (pass-position pass)
                                          :package *package* :readtable readtable))
    (when (and (not (pass-compiling pass)) (main-loop-p form (find (char-code #\() octets :start end)))
      (report-file (pass-file pass) (revappend (pass-outlines pass) (unfinished-outlines (pass-origin pass)))))
    (when (script-of pass) (funcall (script-on-form *script*) pass))))

(defun read-watched (read &optional (stream *standard-input*) (eof-error-p t) eof-value recursive-p)
  (let ((pass *pass*))
    (when (and pass (not recursive-p) (not (pass-stream pass)) (source-stream-p pass stream))
      (begin-pass pass stream))
    (cond ((and pass (pass-file pass) (not recursive-p) (eq stream (pass-stream pass)))
           (end-form pass)
           (setf *watch* (begin-watch))
           (let* ((readtable *readtable*)
                  (form (let ((*pass* nil)) (funcall read stream eof-error-p eof-value))))
             (if (eq form eof-value) (setf (pass-finished pass) t) (begin-form pass form readtable))
             form))
          (t (funcall read stream eof-error-p eof-value recursive-p)))))

(defun call-in-pass (pass function)
  (let ((*pass* pass)
        (*watch* nil)
        (*explicit* t)
        (*redefining* nil)
        (*fasl-source* nil)
        (*fasl-record* nil))
    (call-accepting-redefinition function)))

;;; The two wrappers

(defun compile-watched (compile-file source &rest options)
  (if *as-agent*
      (let ((*pass* nil) (*watch* nil)) (apply compile-file source options))
      (let* ((pass (make-pass :compiling t))
             (before (gethash (native-file source) *texts*))
             (values (unwind-protect (multiple-value-list
                                      (call-in-pass pass (lambda () (apply compile-file source options))))
                       ;; The code that is loaded is still that of the earlier text.
                       (when (and before (pass-file pass)) (setf (gethash (pass-file pass) *texts*) before))))
             (fasl (first values)))
        (cond ((not fasl))
              ((pass-finished pass)
               (setf (gethash (true-file fasl) *sources*) (pass-file pass)
                     (gethash (pass-file pass) *compiled-texts*) (pass-octets pass))
               (save-record (pass-file pass) (pass-source pass) fasl (reverse (pass-outlines pass))))
              ((and (null (pass-stream pass)) (have "loading")) (fail-probe "loading") (send-hello)))
        (values-list values))))

(defun fasl-to-load (designator)
  "The compiled file that DESIGNATOR names, if any. Where there is a choice, LOAD takes it unless its source is newer."
  (ignore-errors
   (let* ((pathname (merge-pathnames designator))
          (fasl (compile-file-pathname pathname)))
     (and (not (streamp designator))
          (if (pathname-type pathname) (equal (pathname-type pathname) (pathname-type fasl)) (not (probe-file pathname)))
          (probe-file (make-pathname :type (pathname-type fasl) :defaults pathname))))))

(defun source-of (fasl)
  (let ((file (or *fasl-source* (gethash (true-file fasl) *sources*)
                  (native-file (make-pathname :type "lisp" :defaults fasl)))))
    (and (project-file-p file) file)))

(defun report-fasl (file record)
  (cond (record
         (setf (gethash file *texts*) (or (gethash file *compiled-texts*) (saved-octets (native-pathname file))))
         (remhash file *compiled-texts*)
         (report-file file (getf record :outlines))
         (note-run file (getf record :source) t))
        ((collecting-p)
         (warn-of-file file "A compiled file was loaded that is not known to match this one, so sync cannot follow it."))))

(defun load-watched (load designator &rest options)
  (if *as-agent*
      (let ((*pass* nil) (*watch* nil)) (apply load designator options))
      (let* ((fasl (and (admitted-p) (not (equal *fasl-source* "")) (fasl-to-load designator)))
             (source (and fasl (source-of fasl)))
             (record (and source (or *fasl-record* (progn (need "cache") (find-record source fasl)))))
             (pass (make-pass)))
        (multiple-value-prog1
            (unwind-protect (call-in-pass pass (lambda ()
                                                 (setf *redefining* (and (find-run source) t))
                                                 (apply load designator options)))
              (when (and (pass-file pass) (not *exiting*))
                (report-file (pass-file pass) (reverse (pass-outlines pass))
                             (and (not (pass-finished pass)) (advance (pass-position pass) "")))))
          (cond ((pass-file pass) (note-run (pass-file pass) (pass-source pass) nil))
                (source (report-fasl source record)))
          (when (and (or (pass-file pass) source) (not *loading-system*))
            (setf (gethash (or (pass-file pass) source) *settled*) t))))))

(defun call-accepting-redefinition (function)
  (flet ((accept (condition)
           (when *redefining*
             (need "structures")
             (accept-redefinition condition))))
    (handler-bind (((or error warning) #'accept))
      (funcall function))))
