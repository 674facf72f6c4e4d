;;;; Where names are defined.

(in-package "LISPMUX-AGENT")

(need "descriptions")

(define-probe "labels" "The methods that `definition` lists are not labelled with their specializers."
  (:functions "SB-INTROSPECT" definition-source-description))

(define-probe "own-features" "`definition` may be some forms off in SBCL's own source."
  (:variables "SB-IMPL" +internal-features+))

(defparameter *definition-types*
  '(:function :generic-function :method :macro :compiler-macro :setf-expander :symbol-macro :variable :constant
    :class :structure :condition :type :method-combination :alien-type :ir1-convert :package))

(defun mentions-p (text start name)
  (let ((end (ignore-errors (with-careful-input (stream text start) (skip-form stream) (file-position stream)))))
    (and end (search name text :start2 start :end2 end :test #'char-equal))))

(defun start-by-name (text name)
  "The top-level form of TEXT whose second element is NAME."
  (find-if (lambda (start)
             (let ((second (ignore-errors (read-carefully text (subform-start text start '(1))))))
               (named-p (if (consp second) (first second) second) (list name))))
           (form-starts text)))

(defun file-definition-position (source name)
  "What SBCL recorded; or, if the file has changed so that NAME is no longer there, the form that names it."
  (let ((pathname (definition-source-pathname source))
        (index (first (definition-source-form-path source)))
        (written (definition-source-file-write-date source))
        (*features* (append *features* +internal-features+)))
    (position-in-file
     pathname
     :octet (definition-source-character-offset source)
     :number (definition-source-form-number source)
     :choose-start (lambda (text after)
                     (let ((start (or (and (or (null index) (eql written (file-write-date pathname))) after)
                                      (and index (nth index (form-starts text))))))
                       (or (and start (mentions-p text start name) start)
                           (start-by-name text name)
                           start))))))

(defun definition-position (source name)
  (let ((origin (plist-origin (definition-source-plist source))))
    (cond ((definition-source-pathname source) (file-definition-position source name))
          (origin (origin-number-position origin (definition-source-form-number source))))))

(defun definition-label (type name source)
  (format nil "~(~A~)~@[ ~A~]~{ ~A~}" (if (eq type :ir1-convert) :special-operator type) (and (consp name) (parameter-text name))
          (mapcar #'parameter-text (definition-source-description source))))

(defun alias-p (type name)
  "Whether NAME was given a function that was made under another name, and has that one's place."
  (and (eq type :function)
       (not (equal name (nth-value 2 (function-lambda-expression (fdefinition name)))))))

(defun search-in-class (class symbol label)
  "For the daemon to find SYMBOL within the definition of CLASS, a name. NIL if that is in no file."
  (let ((location (first (locations-of class))))
    (and location
         (list :homes (vector (list :file (getf location :file) :name (spell (symbol-name symbol))
                                    :within (vector (spell (symbol-name class)))))
               :otherwise (butlast location 2)
               :label label))))

(defun locations-of (name &aux (symbol (name-symbol name)))
  "Gives the locations, the searches that are left to the daemon, and whether NAME is defined at all."
  (let ((locations '()) (searches '()) (defined nil))
    (dolist (type *definition-types*)
      (dolist (source (ignore-errors (find-definition-sources-by-name name type)))
        (let ((position (definition-position source (symbol-name symbol)))
              (label (definition-label type name source)))
          (setf defined t)
          (cond ((alias-p type name)
                 ;; The readers of SBCL's own conditions are such closures.
                 (let ((class (first (classes-with (lambda (slot) (member name (sb-mop:slot-definition-readers slot)))))))
                   (push (or (and class (search-in-class (class-name class) symbol label))
                             (list :homes (homes-of symbol) :otherwise position :label label))
                         searches)))
                (position (push (append position (list :label label)) locations))))))
    (values (nreverse locations) (nreverse searches) defined)))

(defun same-definition-p (one other)
  "One form may define a name in several ways. But methods that seem to share a form are only in the same EVAL-WHEN."
  (flet ((method-p (location)
           (let ((label (getf location :label)))
             (and (eql 0 (search "method " label)) (not (search "(setf " label))))))
    (and (equal (butlast one 2) (butlast other 2))
         (not (and (method-p one) (method-p other))))))

(defun built-in-class-position (symbol)
  "SBCL makes these from a table, in which each has a list that starts with its name and a keyword."
  (let ((opening (format nil "(~(~A~)" symbol)))
    (flet ((entry-start (text after)
             (declare (ignore after))
             (loop for start = (search opening text) then (search opening text :start2 (1+ start))
                   for end = (and start (+ start (length opening)))
                   while start
                   when (and (blank-p (char text end)) (eql (find-if-not #'blank-p text :start end) #\:)) return start)))
      (and (typep (find-class symbol nil) 'built-in-class)
           (position-in-file "SYS:SRC;CODE;CLASS.LISP" :choose-start #'entry-start :exact t)))))

(defun last-searches (symbol defined)
  "For a name that SBCL has no place for: a slot, or what some library's macro defines in its own way."
  (or (loop for class in (and (not defined) (slot-owners symbol))
            when (search-in-class (class-name class) symbol (format nil "slot of ~A" (parameter-text (class-name class))))
              collect it)
      (list (list :homes (homes-of symbol :exact (not defined)) :unsure (not defined)
                  :otherwise (and (core-symbol-p symbol) (built-in-class-position symbol))))))

(defun failure-text (symbol defined)
  (cond ((not defined) (format nil "~A is not defined in ~A." (field "name") (package-name *package*)))
        ((core-symbol-p symbol)
         (format nil "~A is SBCL's own, and no source was found for it. Install sbcl-source, or call ~
                      sb-ext:set-sbcl-source-location in your init file." (field "name")))
        (t (format nil "~A is defined, but not in a file that is there to read." (field "name")))))

(defun find-definitions ()
  (multiple-value-bind (name found) (asked-name)
    (unless found (not-found))
    (multiple-value-bind (locations searches recorded) (locations-of name)
      (let* ((symbol (name-symbol name))
             (all (remove-duplicates (append locations (and (symbolp name) (locations-of (list 'setf name))))
                                     :test #'same-definition-p :from-end t))
             (defined (or recorded (and (symbolp name) (not (member (kind-of symbol) '(:symbol :keyword)))))))
        (list :locations (as-array all)
              :sought (as-array (if (or all searches) searches (last-searches symbol defined)))
              :failure (failure-text symbol defined))))))
