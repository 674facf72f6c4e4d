;;;; Completion and lists of names. None of them interns a symbol.

(in-package "LISPMUX-AGENT")

(defun agent-package-p (package)
  (eq package (symbol-package 'agent-package-p)))

(defun visible-packages ()
  (remove-if #'agent-package-p (list-all-packages)))

(defun kind-of (symbol)
  (cond ((keywordp symbol) :keyword)
        ((or (special-operator-p symbol) (macro-function symbol)) :macro)
        ((fboundp symbol) :function)
        ((or (boundp symbol) (member (info :variable :kind symbol) '(:special :global :macro :alien))) :variable)
        ((or (find-class symbol nil) (sb-ext:defined-type-name-p symbol)) :class)
        ((fboundp (list 'setf symbol)) :function)
        (t :symbol)))

(defun case-of (typed)
  (if (and (some #'upper-case-p typed) (notany #'lower-case-p typed)) :upcase :downcase))

(defun spell (name &optional (case :downcase))
  "NAME as it has to be typed."
  (if (and (eq (readtable-case *readtable*) :upcase)
           (find-if (lambda (char) (char<= #\A char #\Z)) name)
           (not (digit-char-p (char name 0)))
           (every (lambda (char) (or (char<= #\A char #\Z) (char<= #\0 char #\9) (find char "-*+%/<>=&"))) name))
      (if (eq case :downcase) (string-downcase name) name)
      (write-to-string (make-symbol name) :case case :escape t :gensym nil :readably nil :pretty nil)))

(defun candidates (found candidate)
  (let ((limit (number-field "limit")))
    (list :candidates (as-array (loop for item in found repeat limit collect (funcall candidate item)))
          :truncated (if (> (length found) limit) t :false))))

;;; Completion

(defun abbreviates-p (prefix name)
  "Whether each hyphenated part of PREFIX begins that part of NAME, in any case."
  (declare (type simple-string prefix name))
  (let ((at 0))
    (declare (type fixnum at))
    (loop for char across prefix
          do (when (eql char #\-) (setf at (or (position #\- name :start at) (length name))))
          always (and (< at (length name)) (char-equal char (schar name at)))
          do (incf at))))

(defun as-typed (prefix name)
  "NAME in the case of PREFIX, and starting with PREFIX itself if the reader would take it for the same."
  (let ((spelled (spell name (case-of prefix))))
    (if (and (eq (readtable-case *readtable*) :upcase)
             (string-equal prefix spelled :end2 (min (length prefix) (length spelled))))
        (concatenate 'string prefix (subseq spelled (length prefix)))
        spelled)))

(defun matching-packages (prefix)
  (remove-if-not (lambda (name) (abbreviates-p prefix name))
                 (union (mapcar #'first (sb-ext:package-local-nicknames *package*))
                        (loop for package in (visible-packages)
                              append (cons (package-name package) (package-nicknames package)))
                        :test #'string=)))

(defun matching-symbols (prefix package external)
  ;; The first letter rules out most symbols, for much less than a call.
  (let* ((found '())
         (upper (find-if #'both-case-p (string-upcase prefix) :end (min 1 (length prefix))))
         (lower (and upper (char-downcase upper))))
    (flet ((try (symbol &aux (name (symbol-name symbol)))
             (when (and (or (not upper) (and (plusp (length name)) (or (eql (schar name 0) upper) (eql (schar name 0) lower))))
                        (abbreviates-p prefix name))
               (push symbol found))))
      (if external (do-external-symbols (symbol package) (try symbol)) (do-symbols (symbol package) (try symbol))))
    (remove-duplicates found :test #'eq)))

(defun matching-locals (prefix)
  (let ((call (and *level* (nth (or (number-field "frame") 0) (level-calls *level*)))))
    (delete-duplicates (loop for variable in (and call (frame-variables (call-frame call)))
                             for name = (symbol-name (debug-var-symbol variable))
                             when (abbreviates-p prefix name) collect name)
                       :test #'string=)))

(defun qualifying-package (qualifier)
  (if (string= qualifier "")
      (symbol-package :keyword)
      (or (find-package (string-upcase qualifier)) (find-package (string-trim "|" qualifier)))))

(defun completions (typed)
  "Gives the package prefix that stays as TYPED, the rest of it, and a list of (name kind suffix)."
  (let* ((colon (position #\: typed))
         (start (if colon (1+ (position #\: typed :from-end t)) 0))
         (prefix (remove #\| (subseq typed start)))
         (package (if colon (qualifying-package (subseq typed 0 colon)) *package*))
         (locals (and (not colon) (matching-locals prefix))))
    (values (subseq typed 0 start)
            prefix
            (if (field "modules")
                (loop for name in (matching-packages prefix) collect (list name :module))
                (append (loop for name in locals collect (list name :local))
                        (loop for symbol in (and package (matching-symbols prefix package (eql colon (1- start))))
                              unless (member (symbol-name symbol) locals :test #'string=)
                                collect (list (symbol-name symbol) (kind-of symbol)))
                        (loop for name in (and (not colon) (plusp (length prefix)) (matching-packages prefix))
                              collect (list name :module ":")))))))

(defun complete ()
  (multiple-value-bind (qualifier prefix found) (completions (field "prefix"))
    (let ((capitals (and (notany #'both-case-p prefix) (eq (case-of qualifier) :upcase))))
      ;; If there are too many, the longest are the ones to go.
      (candidates (if (> (length found) (number-field "limit"))
                      (sort found #'< :key (lambda (entry) (length (first entry))))
                      found)
                  (lambda (entry)
                    (destructuring-bind (name kind &optional suffix) entry
                      (list :name (concatenate 'string qualifier
                                               (if capitals (spell name :upcase) (as-typed prefix name)) suffix)
                            :kind kind)))))))

(defun find-names ()
  (let ((text (field "search"))
        (found '()))
    (dolist (package (remove (symbol-package :keyword) (visible-packages)))
      (with-package-iterator (next package :internal :external)
        (loop (multiple-value-bind (more symbol) (next)
                (unless more (return))
                (when (and (eq (symbol-package symbol) package)
                           (search text (symbol-name symbol) :test #'char-equal)
                           (not (eq (kind-of symbol) :symbol)))
                  (push symbol found))))))
    ;; If there are too many, SBCL's internals are the ones to go.
    (flet ((internal-p (symbol)
             (and (sbcl-symbol-p symbol) (not (eq (find-symbol (symbol-name symbol)) symbol)))))
      (candidates (append (remove-if #'internal-p found) (remove-if-not #'internal-p found))
                  (lambda (symbol)
                    (list :name (spell (symbol-name symbol) (case-of text)) :kind (kind-of symbol)
                          :module (package-name (symbol-package symbol))))))))

(define-probe "package-files" "`modules` gives no files."
  (:functions "SB-IMPL" package-source-location)
  (:functions "SB-C" definition-source-location-namestring definition-source-location-plist))

(defun package-file (package)
  (let* ((location (package-source-location package))
         (namestring (and location (definition-source-location-namestring location)))
         (origin (and location (plist-origin (definition-source-location-plist location)))))
    (cond (namestring (native-file namestring))
          (origin (getf (origin-position origin) :file)))))

(defun list-modules ()
  (list :modules (map 'vector (lambda (package) (list :name (package-name package) :file (or (package-file package) :null)))
                      (visible-packages))))
